//! The attacks that come with the crate.

mod clique;
mod crude;
mod forge;
mod intelligence;
mod oracle;
mod shift;

use std::{fmt, str::FromStr};

use keycast::{Message, gf::Symbol};

pub use self::intelligence::Ballot;
use crate::{Error, Patch, Strategy, Turn, View};

/// A built-in [`Strategy`].
///
/// A writer that lacks the means for its attack, such as an additive jammer told to be silent, adds
/// random errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Attack {
    /// Random errors in every symbol, and under rushing a random order of delivery.
    Random,
    /// Nothing is sent.
    Silent,
    /// Every second neighbour is told the truth, and each of the others a lie of its own.
    Equivocate,
    /// Messages seen in the batch before, or on other lanes, are sent again.
    Replay,
    /// Wrong lengths, wrong headers and repeats.
    Malformed,
    /// Only the hashes of votes and the deliveries of tags are changed.
    Hashes,
    /// Only the pads of votes are changed.
    Pads,
    /// Hash points are shifted, and the payload is changed to make up for it.
    Shift,
    /// The writers agree on one false row, which fits as many honest lanes as it can, and vouch for
    /// each other and for the lanes that they have seen.
    FakeMajority,
    /// Errors that vanish at every hash point that has been seen, and at guesses for the others.
    Forge,
    /// Writers wait until an observed holder has been told enough, and then forge.
    Rush,
    /// A lane is overwritten with the value that a guess of the secret implies, and the moment at
    /// which its holder goes on tells whether the guess was right. It is made for an
    /// [`Experiment`](crate::Experiment), and elsewhere guesses ones.
    Guess,
    /// One bit of a lane is overwritten blindly, and its holder tells in the same way what that bit
    /// was. Outside an [`Experiment`](crate::Experiment) it overwrites 64 bits of every message.
    PartialOverwrite,
}

impl Attack {
    /// Every built-in attack.
    pub const ALL: &[Self] = &[
        Self::Random,
        Self::Silent,
        Self::Equivocate,
        Self::Replay,
        Self::Malformed,
        Self::Hashes,
        Self::Pads,
        Self::Shift,
        Self::FakeMajority,
        Self::Forge,
        Self::Rush,
        Self::Guess,
        Self::PartialOverwrite,
    ];

    /// The name by which it is shown and parsed.
    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "random",
            Self::Silent => "silent",
            Self::Equivocate => "equivocate",
            Self::Replay => "replay",
            Self::Malformed => "malformed",
            Self::Hashes => "hashes",
            Self::Pads => "pads",
            Self::Shift => "shift",
            Self::FakeMajority => "fake-majority",
            Self::Forge => "forge",
            Self::Rush => "rush",
            Self::Guess => "guess",
            Self::PartialOverwrite => "partial-overwrite",
        }
    }
}

impl fmt::Display for Attack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Attack {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self, Error> {
        let name = word.trim().to_ascii_lowercase().replace('_', "-");
        let attack = Self::ALL.iter().find(|attack| attack.name() == name);
        attack
            .copied()
            .ok_or_else(|| Error::UnknownAttack(word.to_owned()))
    }
}

impl<F: Symbol> Strategy<F> for Attack {
    fn offset(&self, turn: &Turn<'_, F>, offset: &mut [F]) {
        match self {
            Self::Random | Self::Silent | Self::Replay | Self::Malformed => {
                crude::garble(turn, offset);
            }
            Self::Equivocate => crude::equivocate(turn, offset),
            Self::Hashes => crude::spoil_hashes(turn, offset),
            Self::Pads => crude::spoil_pads(turn, offset),
            Self::Guess | Self::PartialOverwrite if turn.may_overwrite() => {}
            Self::Guess | Self::PartialOverwrite => crude::garble(turn, offset),
            // A second writer on a lane would undo the first one's work.
            _ if !turn.is_first_writer() => {}
            Self::Shift => shift::offset(turn, offset),
            Self::FakeMajority => clique::offset(turn, offset),
            Self::Forge | Self::Rush => forge::offset(turn, offset),
        }
    }

    fn replace(&self, turn: &Turn<'_, F>) -> Option<Vec<Message<F>>> {
        match self {
            Self::Silent => Some(Vec::new()),
            Self::Replay => crude::replay(turn),
            Self::Malformed => Some(crude::malformed(turn)),
            Self::Rush if forge::spares_tags(turn) => None,
            Self::FakeMajority | Self::Rush => Some(vec![turn.message(&clique::ballot(turn)?)]),
            _ => None,
        }
    }

    fn delay(&self, turn: &Turn<'_, F>, usual: u64) -> u64 {
        match self {
            Self::Random => toss(turn, Toss::Delay, turn.channel).below(1 << 30) as u64,
            Self::Rush => forge::wait(turn, usual),
            Self::Guess | Self::PartialOverwrite => oracle::delay(turn, usual),
            _ => usual,
        }
    }

    fn overwrite(&self, turn: &Turn<'_, F>, patch: &mut Patch<F>) {
        match self {
            Self::Guess => oracle::write_guess(turn, patch),
            Self::PartialOverwrite => oracle::write_bit(turn, patch),
            _ => {}
        }
    }

    fn guess(&self, view: &View<'_, F>) -> Option<usize> {
        match self {
            Self::Guess => oracle::judge_guess(view),
            Self::PartialOverwrite => oracle::judge_bit(view),
            _ => None,
        }
    }
}

/// What coins are tossed for, so that no two uses get the same ones.
#[derive(Clone, Copy)]
enum Toss {
    /// By channel.
    Noise,
    /// By channel.
    Delay,
    /// By decoder.
    FalseRow,
    /// By the lane's last channel.
    Ballot,
}

fn toss<F: Symbol>(turn: &Turn<'_, F>, purpose: Toss, subject: usize) -> crate::coins::Coins {
    turn.purse((purpose as u64) << 56 | subject as u64)
}
