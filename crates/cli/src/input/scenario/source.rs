//! A scenario's text, and errors that name a line of it.

use std::{fmt::Display, path::Path};

use keycast_graph::did_you_mean;
use serde::de::DeserializeOwned;
use toml::Spanned;

use crate::failure::{Failure, Result};

/// The keys that are easily put below a table's header, which makes them that table's.
const TOP_KEYS: [&str; 13] = [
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
    "key-bytes",
];
pub(super) const MISPLACED: &str = "the job's settings go above the first [table]";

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
                Some(span) => failure.at(self.place_at(span.start)),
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

    fn place_at(&self, offset: usize) -> String {
        let line = 1 + self.line_ends.partition_point(|&end| end < offset);
        format!("{}: line {line}", self.path.display())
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
