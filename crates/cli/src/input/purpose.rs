//! What a job delivers: keys, a message or shares.

use std::str::FromStr;

use clap::{Args, ValueEnum};
use keycast::Purpose;

/// The word for a [`Purpose`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Kind {
    /// The same random key for all members of a group
    #[default]
    Key,
    /// A message, as `send` delivers it
    Message,
    /// Shares of a secret, as `share` delivers them
    Shares,
}

impl FromStr for Kind {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        <Self as ValueEnum>::from_str(word.trim(), true)
            .map_err(|_| format!("purpose cannot be {word:?}; it is one of key, message, shares"))
    }
}

/// How many shares recover a secret, and how many reveal nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Args)]
pub(crate) struct Thresholds {
    /// How many shares recover the secret [default: privacy + 1]
    #[arg(long, value_name = "N")]
    pub(super) threshold: Option<usize>,

    /// How many nodes together, participants or relays, learn nothing [default: threshold - 1; with
    /// no threshold, observe + control and at least 1]
    #[arg(long, value_name = "N")]
    pub(super) privacy: Option<usize>,
}

/// What a command or a file wants delivered. What it leaves open, another may say.
#[derive(Clone, Copy, Debug, Default, Args)]
pub(crate) struct Cargo {
    /// What is delivered. --key-bytes is then the length of the message or secret [default: key]
    #[arg(long, value_name = "KIND", ignore_case = true)]
    pub(super) purpose: Option<Kind>,

    #[command(flatten)]
    pub(super) thresholds: Thresholds,

    /// The length of the message or secret, where the command has one in hand.
    #[arg(skip)]
    pub(super) bytes: Option<u64>,
}

impl Cargo {
    pub(crate) fn key() -> Self {
        Self {
            purpose: Some(Kind::Key),
            ..Self::default()
        }
    }

    pub(crate) fn message(bytes: u64) -> Self {
        Self {
            purpose: Some(Kind::Message),
            bytes: Some(bytes),
            ..Self::default()
        }
    }

    pub(crate) fn shares(bytes: u64, thresholds: Thresholds) -> Self {
        Self {
            purpose: Some(Kind::Shares),
            thresholds,
            bytes: Some(bytes),
        }
    }

    /// What a saved plan delivers.
    pub(super) fn of(purpose: Purpose) -> Self {
        let (kind, threshold, privacy) = match purpose {
            Purpose::Shares {
                threshold, privacy, ..
            } => (Kind::Shares, Some(threshold), Some(privacy)),
            Purpose::Message => (Kind::Message, None, None),
            _ => (Kind::Key, None, None),
        };
        Self {
            purpose: Some(kind),
            thresholds: Thresholds { threshold, privacy },
            bytes: None,
        }
    }

    /// Fills in from a scenario or a saved plan what this leaves open. The two thresholds depend on
    /// each other, so they are taken together or not at all.
    pub(super) fn or(self, stored: Self) -> Self {
        let purpose = self.purpose.or(stored.purpose);
        let is_open = self.thresholds == Thresholds::default() && purpose == Some(Kind::Shares);
        Self {
            purpose,
            thresholds: if is_open {
                stored.thresholds
            } else {
                self.thresholds
            },
            bytes: self.bytes,
        }
    }
}
