//! What a map says about directions in places where they are not read.
//!
//! A one-way link that is taken for two-way offers paths that do not exist, so any such word that
//! contradicts the reading earns a warning.

use super::number;

/// How an attribute or a column may speak of direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hint {
    /// Yes or no, where yes means one-way.
    OneWay,
    /// Yes or no, where yes means two-way.
    TwoWay,
    /// Yes or no, where yes means backward.
    Backward,
    /// A word or an arrow, under this name.
    Word(&'static str),
}

/// What a hint says of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Said {
    TwoWay,
    OneWay,
    /// One-way, from its second end to its first.
    Backward,
}

impl Said {
    pub(super) fn directed(directed: bool) -> Self {
        if directed { Self::OneWay } else { Self::TwoWay }
    }
}

const WORD_NAMES: [&str; 5] = ["dir", "direction", "type", "edgetype", "linktype"];

fn letters(text: &str) -> String {
    let letters = text.chars().take(64).filter(char::is_ascii_alphabetic);
    letters.map(|c| c.to_ascii_lowercase()).collect()
}

fn meaning(word: &str) -> Option<Said> {
    match word {
        "directed" | "oneway" | "unidirectional" | "simplex" | "forward" => Some(Said::OneWay),
        "reverse" | "reversed" | "backward" | "back" => Some(Said::Backward),
        "undirected" | "twoway" | "bidirectional" | "duplex" | "both" => Some(Said::TwoWay),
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
        meaning(name).map(|said| match said {
            Said::TwoWay => Self::TwoWay,
            Said::OneWay => Self::OneWay,
            Said::Backward => Self::Backward,
        })
    }

    pub(super) fn read(self, value: &str) -> Option<Said> {
        match self {
            Self::OneWay => number::boolean(value).map(Said::directed),
            Self::TwoWay => number::boolean(value).map(|two_way| Said::directed(!two_way)),
            Self::Backward => number::boolean(value)?.then_some(Said::Backward),
            Self::Word(_) => {
                let has = |signs: [char; 3]| value.len() <= 4 && value.contains(signs);
                match (
                    has(['<', '\u{2190}', '\u{2194}']),
                    has(['>', '\u{2192}', '\u{2194}']),
                ) {
                    (true, true) => Some(Said::TwoWay),
                    (true, false) => Some(Said::Backward),
                    (false, true) => Some(Said::OneWay),
                    (false, false) => meaning(&letters(value)),
                }
            }
        }
    }
}
