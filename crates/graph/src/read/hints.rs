//! What a map says about directions in places where they are not read.
//!
//! A one-way link that is taken for two-way offers paths that do not exist, so any such word that
//! contradicts the reading earns a warning.

use super::arrow::Arrow;
use super::number;
use super::spelling::letters;

/// How an attribute or a column may speak of direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hint {
    /// Yes or no, where yes means this.
    Flag(Arrow),
    /// A word or an arrow, under this name.
    Word(&'static str),
}

const WORD_NAMES: [&str; 5] = ["dir", "direction", "type", "edgetype", "linktype"];

fn meaning(word: &str) -> Option<Arrow> {
    match word {
        "directed" | "oneway" | "unidirectional" | "simplex" | "forward" => Some(Arrow::Forward),
        "reverse" | "reversed" | "backward" | "back" => Some(Arrow::Backward),
        "undirected" | "twoway" | "bidirectional" | "duplex" | "both" => Some(Arrow::Both),
        _ => None,
    }
}

impl Hint {
    pub(super) fn of_name(name: &str) -> Option<Self> {
        let name = letters(name);
        let name = name.strip_prefix("is").unwrap_or(&name);
        if let Some(name) = WORD_NAMES.into_iter().find(|&known| known == name) {
            return Some(Self::Word(name));
        }
        meaning(name).map(Self::Flag)
    }

    pub(super) fn read(self, value: &str) -> Option<Arrow> {
        match self {
            Self::Flag(arrow) => match (number::boolean(value)?, arrow) {
                (true, _) => Some(arrow),
                (false, Arrow::Forward) => Some(Arrow::Both),
                (false, Arrow::Both) => Some(Arrow::Forward),
                (false, Arrow::Backward) => None,
            },
            Self::Word(_) => {
                let has = |signs: [char; 3]| value.len() <= 4 && value.contains(signs);
                match (
                    has(['<', '\u{2190}', '\u{2194}']),
                    has(['>', '\u{2192}', '\u{2194}']),
                ) {
                    (true, true) => Some(Arrow::Both),
                    (true, false) => Some(Arrow::Backward),
                    (false, true) => Some(Arrow::Forward),
                    (false, false) => meaning(&letters(value)),
                }
            }
        }
    }
}
