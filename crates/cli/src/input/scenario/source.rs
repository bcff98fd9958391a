//! A scenario's text, and errors that name a line of it.

use std::{fmt::Display, path::Path};

use keycast_graph::did_you_mean;
use serde::de::DeserializeOwned;
use toml::Spanned;

use crate::failure::{Failure, Result};

/// The keys that are easily put below a table's header, which makes them that table's.
const TOP_KEYS: &[&str] = &[
    "version",
    "map",
    "source",
    "sources",
    "observe",
    "jam",
    "control",
    "observed-sources",
    "jamming",
    "timing",
    "keys",
    "scheme",
    "pairs",
    "liars",
    "trust",
    "trust-cut-nodes",
    "avoid",
    "decoder",
    "purpose",
    "threshold",
    "privacy",
    "key-bytes",
];
pub(super) const MISPLACED: &str = "the job's settings go above the first [table]";

const HINTS: [(&[char], &str); 4] = [
    (
        &['\u{a0}'],
        "the line has a no-break space, which TOML does not take for a space",
    ),
    (
        &['“', '”', '„', '‘', '’'],
        "TOML takes only straight quotes",
    ),
    (&['`'], "remove any Markdown fence around the scenario"),
    (&['\\'], "write a path with / or in 'single quotes'"),
];

pub(super) struct Source<'a> {
    pub(super) path: &'a Path,
    text: String,
    line_ends: Vec<usize>,
}

impl<'a> Source<'a> {
    pub(super) fn new(path: &'a Path, text: &str) -> Self {
        Self {
            path,
            text: text.to_owned(),
            line_ends: text.match_indices('\n').map(|(at, _)| at).collect(),
        }
    }

    pub(super) fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let failure = Failure::bad_input(plainer(error.message()));
            match error.span() {
                Some(span) => self
                    .with_hint(failure, span.start)
                    .at(self.place_at(span.start)),
                None => failure.at(self.path.display()),
            }
        })
    }

    pub(super) fn place<T>(&self, value: &Spanned<T>) -> String {
        self.place_at(value.span().start)
    }

    pub(super) fn fault<T>(&self, value: &Spanned<T>, message: impl Display) -> Failure {
        Failure::bad_input(message).at(self.place(value))
    }

    /// Names what a word processor, a chat or a Windows path has left on the line at fault.
    fn with_hint(&self, failure: Failure, offset: usize) -> Failure {
        let line = self.text.split('\n').nth(self.line_at(offset) - 1);
        let has = |marks: &[char]| line.is_some_and(|line| line.contains(marks));
        match HINTS.iter().find(|(marks, _)| has(marks)) {
            Some((_, hint)) => failure.hint(hint),
            None => failure,
        }
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset)
    }

    fn place_at(&self, offset: usize) -> String {
        format!("{}: line {}", self.path.display(), self.line_at(offset))
    }
}

/// Turns serde's "unknown field `a`, expected one of `b`, `c`" into a suggestion.
fn plainer(message: &str) -> String {
    let Some((key, expected)) = message
        .strip_prefix("unknown field `")
        .and_then(|rest| rest.rsplit_once("`, expected "))
    else {
        return message.to_owned();
    };
    let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
    let advice = match did_you_mean(key, known.iter().copied()) {
        _ if TOP_KEYS.contains(&key) => MISPLACED.to_owned(),
        Some(near) => format!("did you mean {near:?}?"),
        None => format!("the keys here are {}", known.join(", ")),
    };
    format!("unknown key {key:?}; {advice}")
}
