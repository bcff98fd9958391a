//! Which batches are open at a node.
//!
//! A batch number proves nothing, since an honest relay forwards whatever a liar invents. So no lane
//! can close a round: each holds its own latest few open, and a round lasts while any lane holds it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Instant;

use crate::pace::{Allowance, Pace, RETENTION};
use crate::store::BATCH_LIMIT;

/// Whose doing a round is: a lane's, by its channel, or `None` for this node's own dealing.
pub(crate) type Holder = Option<u32>;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Refused {
    /// The lane has had this batch. Neighbours repeat themselves after a restart.
    Repeat,
    /// The lane is over its rate, or no source uses such a number.
    Excess,
}

struct Holds {
    allowance: Allowance,
    order: VecDeque<(u64, Instant)>,
    numbers: BTreeSet<u64>,
}

pub(crate) struct Rounds<R> {
    pace: Pace,
    window: usize,
    holders: BTreeMap<Holder, Holds>,
    /// Each round, with the number of lanes that hold it.
    open: BTreeMap<u64, (R, usize)>,
}

impl<R> Rounds<R> {
    pub(crate) fn new(pace: Pace, window: usize) -> Self {
        Self {
            pace,
            window,
            holders: BTreeMap::new(),
            open: BTreeMap::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.open.len()
    }

    /// The round that a holder's next message belongs to, started if need be.
    pub(crate) fn admit(
        &mut self,
        holder: Holder,
        number: u64,
        now: Instant,
        start: impl FnOnce() -> R,
    ) -> Result<&mut R, Refused> {
        let holds = self.holders.entry(holder).or_insert_with(|| Holds {
            allowance: self.pace.lane_allowance(now),
            order: VecDeque::new(),
            numbers: BTreeSet::new(),
        });
        if holds.numbers.contains(&number) {
            return Err(Refused::Repeat);
        }
        let is_plausible = number < BATCH_LIMIT && number.is_multiple_of(self.pace.interval_ms);
        if holder.is_some() && !(is_plausible && holds.allowance.try_take(now)) {
            return Err(Refused::Excess);
        }
        if holds.order.len() >= self.window {
            holds.release_oldest(&mut self.open);
        }
        holds.order.push_back((number, now));
        holds.numbers.insert(number);
        let (round, holders) = self.open.entry(number).or_insert_with(|| (start(), 0));
        *holders += 1;
        Ok(round)
    }

    pub(crate) fn close(&mut self, number: u64) {
        self.open.remove(&number);
    }

    /// Wipes rounds that no neighbour could still complete.
    pub(crate) fn expire(&mut self, now: Instant) {
        for holds in self.holders.values_mut() {
            while holds
                .order
                .front()
                .is_some_and(|&(_, since)| now - since > 2 * RETENTION)
            {
                holds.release_oldest(&mut self.open);
            }
        }
    }
}

impl Holds {
    fn release_oldest<R>(&mut self, open: &mut BTreeMap<u64, (R, usize)>) {
        let Some((number, _)) = self.order.pop_front() else {
            return;
        };
        self.numbers.remove(&number);
        if let Some((_, holders)) = open.get_mut(&number) {
            *holders -= 1;
            if *holders == 0 {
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
        *rounds.admit(Some(0), 5000, now, || 0).unwrap() += 1;
        for invented in 1..10_000 {
            drop(rounds.admit(Some(1), invented * 1000, now, || 0));
            assert!(rounds.len() <= 5);
        }
        assert_eq!(rounds.admit(Some(2), 5000, now, || 0), Ok(&mut 1));
        assert_eq!(rounds.admit(Some(2), 5000, now, || 0), Err(Refused::Repeat));
        rounds.expire(now + 3 * RETENTION);
        assert_eq!(rounds.len(), 0);
    }

    #[test]
    fn a_lane_passes_its_backlog_and_then_only_the_planned_rate() {
        let (mut rounds, start) = (Rounds::new(PACE, 4), Instant::now());
        let passed = (0..100_000).filter(|&tick| {
            let now = start + Duration::from_millis(10 * tick);
            rounds.admit(Some(0), tick * 1000, now, || ()).is_ok()
        });
        assert_eq!(passed.count(), 1000 + 2 * PACE.backlog());
        assert_eq!(
            rounds.admit(Some(1), 1001, start, || ()),
            Err(Refused::Excess)
        );
    }
}
