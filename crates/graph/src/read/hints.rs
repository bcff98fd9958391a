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
    /// A word or an arrow.
    Word,
}

fn letters(text: &str) -> String {
    let letters = text.chars().take(64).filter(char::is_ascii_alphabetic);
    letters.map(|c| c.to_ascii_lowercase()).collect()
}

/// Whether a word says that links are one-way, or two-way.
fn says_one_way(word: &str) -> Option<bool> {
    match word {
        "directed" | "oneway" | "unidirectional" | "simplex" | "forward" | "reverse"
        | "backward" => Some(true),
        "undirected" | "twoway" | "bidirectional" | "duplex" | "both" => Some(false),
        _ => None,
    }
}

impl Hint {
    pub(super) fn of_name(name: &str) -> Option<Self> {
        let name = letters(name);
        match name.strip_prefix("is").unwrap_or(&name) {
            "dir" | "direction" | "type" | "edgetype" | "linktype" => Some(Self::Word),
            name => {
                says_one_way(name).map(|one_way| if one_way { Self::OneWay } else { Self::TwoWay })
            }
        }
    }

    /// Whether this value says that links are one-way.
    pub(super) fn read(self, value: &str) -> Option<bool> {
        match self {
            Self::OneWay => number::boolean(value),
            Self::TwoWay => number::boolean(value).map(|two_way| !two_way),
            Self::Word if value.contains(['<', '>']) && value.len() <= 4 => {
                Some(value.contains('<') != value.contains('>'))
            }
            Self::Word => says_one_way(&letters(value)),
        }
    }
}
