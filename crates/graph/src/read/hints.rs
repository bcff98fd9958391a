//! What a map says about its links in places where that is not acted on, such as comments.
//!
//! A one-way link that is taken for two-way offers paths that do not exist, and so does a link
//! that is only planned. Any such word that contradicts the reading earns a warning.

use super::arrow::Arrow;
use super::meaning::values::{Clarity, Says, in_text};
use super::report::{WarningKind, Warnings};

/// Where something first suggests each thing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Hints {
    ways: [Option<usize>; 3],
    idle: Option<usize>,
}

impl Hints {
    pub(super) fn note(&mut self, at: usize, says: Says) {
        match says {
            Says::Way(arrow) => drop(self.ways[arrow as usize].get_or_insert(at)),
            Says::Idle => drop(self.idle.get_or_insert(at)),
            Says::Working => {}
        }
    }

    /// Notes the words in running text that would make the map offer less than it seems to.
    pub(super) fn remark(&mut self, at: usize, text: &str) {
        for term in text.lines().take(64).flat_map(in_text) {
            if term.clarity == Clarity::Anywhere && term.says != Says::Way(Arrow::Both) {
                self.note(at, term.says);
            }
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.merge_ways(other);
        self.idle = self.idle.or(other.idle);
    }

    pub(super) fn merge_ways(&mut self, other: Self) {
        self.ways = std::array::from_fn(|way| self.ways[way].or(other.ways[way]));
    }

    /// Warns of what contradicts the reading. A direction that the caller `forced` needs no advice.
    pub(super) fn review(&self, directed: bool, forced: bool, warnings: &mut Warnings<'_>) {
        if let Some(at) = self.idle {
            warnings.add(WarningKind::Status, at, || {
                "something here seems to say that a link is down or only planned, but it counts \
                 like any other; if so, remove it, or security is overstated"
                    .to_owned()
            });
        }
        if warnings.has(WarningKind::Direction) {
            return;
        }
        let first = |arrow: Arrow| self.ways[arrow as usize];
        let backward = first(Arrow::Backward);
        let (contrary, said, read, flag) = match directed {
            true => (first(Arrow::Both), "two-way", "one-way", "--undirected"),
            false => (
                first(Arrow::Forward).or(backward),
                "one-way",
                "two-way",
                "--directed",
            ),
        };
        if let Some(at) = backward.filter(|_| directed) {
            warnings.add(WarningKind::Direction, at, || {
                "something here seems to say that a link runs backward, but is not used; if it \
                 does, swap its ends"
                    .to_owned()
            });
        } else if let Some(at) = contrary.filter(|_| !forced) {
            warnings.add(WarningKind::Direction, at, || {
                format!(
                    "something here seems to give the direction as {said}, but is not used, and \
                     every link was read as {read}; see {flag}"
                )
            });
        }
    }
}
