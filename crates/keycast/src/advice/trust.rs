//! The fewest nodes whose trust would give every weak terminal its paths.
//!
//! Whatever is trusted must include a node of every cut that is too small. So the search finds such a
//! cut, tries each of its nodes, and goes on breadth first. The first set that leaves none is smallest.

use std::collections::{BTreeMap, BTreeSet};

use keycast_graph::NodeId;

use super::Weak;
use crate::{limits::MAX_LANES, trust::Ways};

/// The arcs that all flows together may visit before the search stops trying every node of a cut.
const WORK: usize = 30_000_000;
/// And before it stops altogether.
const MOST_WORK: usize = 5 * WORK;

type Nodes = BTreeSet<NodeId>;

/// The nodes, and whether they are known to be the fewest.
pub(super) fn fewest(weak: &[Weak<'_>]) -> (Vec<NodeId>, bool) {
    if weak.iter().any(|weak| weak.paths == 0) {
        return (Vec::new(), false);
    }
    let mut search = Search { weak, work: 0 };
    // Each set comes with the first terminal that it may leave weak. More trust never weakens one.
    let mut level = BTreeMap::from([(Nodes::new(), 0)]);
    while search.work < WORK {
        let mut next = BTreeMap::new();
        for (nodes, from) in &level {
            let Some((first, cut)) = search.small_cut(nodes, *from) else {
                return (
                    nodes.iter().copied().collect(),
                    !weak.iter().any(could_have_another_dealer),
                );
            };
            next.extend(
                cut.into_iter()
                    .map(|node| (nodes | &Nodes::from([node]), first)),
            );
            if search.work >= WORK {
                break;
            }
        }
        level = next;
    }
    (search.greedy().into_iter().collect(), false)
}

/// Whether another member might deal in the source's place, and need less trust.
fn could_have_another_dealer(weak: &Weak<'_>) -> bool {
    let (group, source) = (&weak.job.groups()[0], weak.job.sources()[weak.source]);
    let is_symmetric = group.members().len() == 2 && !weak.reach.view(weak.source).is_directed();
    group.members().contains(&source) && !is_symmetric
}

struct Search<'a> {
    weak: &'a [Weak<'a>],
    work: usize,
}

impl Search<'_> {
    /// The first terminal, from this one on, that is weak although these are trusted too, and its cut.
    fn small_cut(&mut self, more: &Nodes, from: usize) -> Option<(usize, Vec<NodeId>)> {
        self.weak
            .iter()
            .enumerate()
            .skip(from)
            .find_map(|(index, weak)| {
                let trusted: Nodes = weak.job.trusted().iter().chain(more).copied().collect();
                let trusted: Vec<NodeId> = trusted.into_iter().collect();
                let ways = Ways {
                    trusted: &trusted,
                    ..weak.reach.ways(weak.job, weak.source, weak.terminal)
                };
                let needed = weak.job.paths_needed();
                let paths = ways.count(needed);
                // Links and nodes that are trusted have an arc for each path that is sought.
                let arcs =
                    2 * ways.network.trunks().len() + 4 * trusted.len() * needed.min(MAX_LANES);
                self.work = self
                    .work
                    .saturating_add(2 * arcs * (paths.min(MAX_LANES) + 1));
                (paths < needed).then(|| (index, ways.cut(needed)))
            })
    }

    /// Takes one node of each small cut, and then leaves out those that turn out not to be needed.
    fn greedy(&mut self) -> Nodes {
        let (mut nodes, mut from) = (Nodes::new(), 0);
        while let Some((first, cut)) = self.small_cut(&nodes, from)
            && let Some(&node) = cut.first()
        {
            if self.work > MOST_WORK {
                return Nodes::new();
            }
            nodes.insert(node);
            from = first;
        }
        for node in nodes.clone() {
            nodes.remove(&node);
            if self.work > MOST_WORK || self.small_cut(&nodes, 0).is_some() {
                nodes.insert(node);
            }
        }
        nodes
    }
}
