//! Which batches are open at a node.
//!
//! A batch number proves nothing, since an honest relay forwards whatever a liar invents. So no
//! channel can close a round: each keeps its own latest few open, and a round lasts while any does.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Instant;

use super::pace::{Allowance, Pace, RETENTION};
use super::wire::BATCH_LIMIT;

/// What can open a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Input {
    /// This node's own dealing.
    Dealing,
    /// A message on the channel with this index.
    Channel(u32),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Refused {
    /// The channel has had this batch. Neighbours repeat themselves after a restart.
    Repeat,
    /// The channel is over its rate, or no source uses such a number.
    Excess,
}

/// The rounds that one input keeps open.
struct Window {
    allowance: Allowance,
    order: VecDeque<(u64, Instant)>,
    numbers: BTreeSet<u64>,
}

pub(crate) struct Rounds<R> {
    pace: Pace,
    window_size: usize,
    windows: BTreeMap<Input, Window>,
    /// Each round, with the number of windows that it is in.
    open: BTreeMap<u64, (R, usize)>,
}

impl<R> Rounds<R> {
    pub(crate) fn new(pace: Pace, window_size: usize) -> Self {
        Self {
            pace,
            window_size,
            windows: BTreeMap::new(),
            open: BTreeMap::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.open.len()
    }

    /// The round that an input's next message belongs to, started if need be.
    pub(crate) fn admit(
        &mut self,
        input: Input,
        number: u64,
        now: Instant,
        start: impl FnOnce() -> R,
    ) -> Result<&mut R, Refused> {
        let window = self.windows.entry(input).or_insert_with(|| Window {
            allowance: self.pace.channel_allowance(now),
            order: VecDeque::new(),
            numbers: BTreeSet::new(),
        });
        if window.numbers.contains(&number) {
            return Err(Refused::Repeat);
        }
        let is_plausible = number < BATCH_LIMIT && number.is_multiple_of(self.pace.interval_ms);
        if input != Input::Dealing && !(is_plausible && window.allowance.try_take(now)) {
            return Err(Refused::Excess);
        }
        if window.order.len() >= self.window_size {
            window.release_oldest(&mut self.open);
        }
        window.order.push_back((number, now));
        window.numbers.insert(number);
        let (round, windows) = self.open.entry(number).or_insert_with(|| (start(), 0));
        *windows += 1;
        Ok(round)
    }

    pub(crate) fn close(&mut self, number: u64) {
        self.open.remove(&number);
    }

    /// Wipes rounds that no neighbour could still complete.
    pub(crate) fn expire(&mut self, now: Instant) {
        for window in self.windows.values_mut() {
            while window
                .order
                .front()
                .is_some_and(|&(_, since)| now - since > 2 * RETENTION)
            {
                window.release_oldest(&mut self.open);
            }
        }
    }
}

impl Window {
    fn release_oldest<R>(&mut self, open: &mut BTreeMap<u64, (R, usize)>) {
        let Some((number, _)) = self.order.pop_front() else {
            return;
        };
        self.numbers.remove(&number);
        if let Some((_, windows)) = open.get_mut(&number) {
            *windows -= 1;
            if *windows == 0 {
                open.remove(&number);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    const PACE: Pace = Pace { interval_ms: 1000 };

    #[test]
    fn a_flood_neither_closes_an_honest_round_nor_piles_up() {
        let (mut rounds, now) = (Rounds::new(PACE, 4), Instant::now());
        *rounds.admit(Input::Channel(0), 5000, now, || 0).unwrap() += 1;
        for invented in 1..10_000 {
            drop(rounds.admit(Input::Channel(1), invented * 1000, now, || 0));
            assert!(rounds.len() <= 5);
        }
        assert_eq!(rounds.admit(Input::Channel(2), 5000, now, || 0), Ok(&mut 1));
        assert_eq!(
            rounds.admit(Input::Channel(2), 5000, now, || 0),
            Err(Refused::Repeat)
        );
        rounds.expire(now + 3 * RETENTION);
        assert_eq!(rounds.len(), 0);
    }

    #[test]
    fn a_channel_passes_its_backlog_and_then_only_the_planned_rate() {
        let (mut rounds, start) = (Rounds::new(PACE, 4), Instant::now());
        let passed = (0..100_000).filter(|&tick| {
            let now = start + Duration::from_millis(10 * tick);
            rounds
                .admit(Input::Channel(0), tick * 1000, now, || ())
                .is_ok()
        });
        assert_eq!(passed.count(), 1000 + 2 * PACE.backlog());
        assert_eq!(
            rounds.admit(Input::Channel(1), 1001, start, || ()),
            Err(Refused::Excess)
        );
    }
}
