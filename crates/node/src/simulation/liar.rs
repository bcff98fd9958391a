//! What a lying relay does to the messages that its own engine gives it to send.

use super::dice::Dice;
use crate::proto::wire::Message;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lie {
    Withhold,
    FlipBit,
    Randomise,
    /// Passes messages off as those of the next batch, and so gets in before the true ones.
    Renumber,
    /// Adds messages of invented batches, near and far.
    Flood,
    /// Any of the above, or the truth, anew for each message.
    ByTurns,
    /// Leaves messages alone, and spoils the frames that it writes.
    SpoilFrames,
}

impl Lie {
    pub(super) const ALL: &[Self] = &[
        Self::Withhold,
        Self::FlipBit,
        Self::Randomise,
        Self::Renumber,
        Self::Flood,
        Self::ByTurns,
        Self::SpoilFrames,
    ];

    pub(super) fn tell(
        self,
        mut message: Message,
        interval_ms: u64,
        dice: &mut Dice,
    ) -> Vec<Message> {
        match self {
            Self::Withhold => return Vec::new(),
            Self::FlipBit => flip_bit(&mut message.data, dice),
            Self::Randomise => message.data = dice.bytes(message.data.len()).into(),
            Self::Renumber => message.batch += interval_ms,
            Self::Flood => {
                let invent = |_| {
                    let reach = dice.pick(&[10, 1_000_000]);
                    let batch = message.batch + interval_ms * dice.roll(1..reach);
                    Message {
                        batch,
                        data: dice.bytes(message.data.len()).into(),
                        ..message
                    }
                };
                return (0..8).map(invent).collect();
            }
            Self::ByTurns => return dice.pick(Self::ALL).tell(message, interval_ms, dice),
            Self::SpoilFrames => {}
        }
        vec![message]
    }
}

pub(super) fn flip_bit(bytes: &mut [u8], dice: &mut Dice) {
    bytes[dice.index(bytes.len())] ^= 1 << dice.roll(0..8);
}
