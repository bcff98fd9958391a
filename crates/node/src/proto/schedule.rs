//! Which batch a source deals, and when.
//!
//! A batch's number is its time: milliseconds since 1970, at a multiple of the interval. Sources thus
//! agree on numbers, also after one restarts, with no word from a relay. Clocks matter only for that
//! agreement. That no number is dealt twice rests on a record made before the dealing.

use std::time::Duration;

use super::wire::BATCH_LIMIT;

/// One record covers the numbers of this long a time.
const RESERVE_MS: u64 = 1000;
/// A source that has fallen further behind than this skips to the present.
const CATCH_UP_MS: u64 = 1000;

/// What a source is to do.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Due {
    /// Record this number durably, and then call [`Schedule::handle_reserved`].
    Reserve(u64),
    /// Deal this batch. Its number is on record, and is never given again.
    Deal(u64),
}

/// The clock is past the year 2248, where batch numbers end.
#[derive(Debug)]
pub(crate) struct OutOfNumbers;

#[derive(Debug)]
pub(crate) struct Schedule {
    /// No higher number has been dealt.
    reserved: u64,
    interval: u64,
    next: u64,
    /// How far numbers run ahead of a clock that was set back.
    lead: u64,
    sole_source: bool,
    warned: bool,
    /// Whether `next` has just been put on record. It is then dealt however late that has made it,
    /// or a slow disk could keep the source skipping to the present for ever.
    is_fresh: bool,
}

impl Schedule {
    /// `reserved` is the last number that was recorded, or 0.
    pub(crate) fn new(reserved: u64, interval: u64, sole_source: bool, now_ms: u64) -> Self {
        // The gap tells terminals not to issue the last batch, which may have been cut short.
        let next = now_ms.max(reserved.min(BATCH_LIMIT) + 2 * interval) / interval * interval;
        Self {
            reserved,
            interval,
            next,
            lead: 0,
            sole_source,
            warned: false,
            is_fresh: false,
        }
    }

    pub(crate) fn handle_reserved(&mut self, number: u64) {
        (self.reserved, self.is_fresh) = (number, true);
    }

    pub(crate) fn until_due(&self, now_ms: u64) -> Duration {
        Duration::from_millis(self.next.saturating_sub(now_ms + self.lead))
    }

    pub(crate) fn poll(&mut self, now_ms: u64) -> Result<Option<Due>, OutOfNumbers> {
        let ahead = self.next.saturating_sub(now_ms);
        self.lead = self.lead.min(ahead);
        if ahead - self.lead > RESERVE_MS + 3 * self.interval {
            if !std::mem::replace(&mut self.warned, true) {
                let course = if self.sole_source {
                    "going on from that batch"
                } else {
                    "waiting, to stay in step with the other sources"
                };
                tracing::warn!(
                    "the clock is {} s behind the last batch dealt: {course}",
                    ahead / 1000
                );
            }
            self.lead = if self.sole_source { ahead } else { 0 };
        }
        let Some(lag) = (now_ms + self.lead).checked_sub(self.next) else {
            return Ok(None);
        };
        if !std::mem::take(&mut self.is_fresh) && lag > CATCH_UP_MS + self.interval {
            self.next += lag / self.interval * self.interval;
        }
        let number = self.next;
        if number >= BATCH_LIMIT {
            return Err(OutOfNumbers);
        }
        if number > self.reserved {
            return Ok(Some(Due::Reserve(number + RESERVE_MS - 1)));
        }
        self.next += self.interval;
        self.warned = false;
        Ok(Some(Due::Deal(number)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn due(schedule: &mut Schedule, now_ms: u64) -> Vec<u64> {
        let mut dealt = Vec::new();
        while let Some(due) = schedule.poll(now_ms).unwrap() {
            match due {
                Due::Reserve(number) => schedule.handle_reserved(number),
                Due::Deal(number) => dealt.push(number),
            }
        }
        dealt
    }

    #[test]
    fn nothing_is_dealt_before_its_number_is_on_record() {
        let mut schedule = Schedule::new(0, 250, true, 100_000);
        for _ in 0..2 {
            assert_eq!(schedule.poll(100_000).unwrap(), Some(Due::Reserve(100_999)));
        }
        schedule.handle_reserved(100_999);
        // However long the record took.
        assert_eq!(schedule.poll(105_000).unwrap(), Some(Due::Deal(100_000)));
    }

    #[test]
    fn numbers_follow_the_clock_and_a_restart_leaves_a_gap() {
        let mut schedule = Schedule::new(0, 250, false, 100_010);
        assert_eq!(due(&mut schedule, 100_010), [100_000]);
        assert_eq!(due(&mut schedule, 100_800), [100_250, 100_500, 100_750]);
        let mut schedule = Schedule::new(schedule.reserved, 250, false, 100_810);
        assert_eq!(due(&mut schedule, 101_300), [101_250]);
        assert_eq!(due(&mut schedule, 200_100), [200_000]);
    }

    #[test]
    fn a_clock_set_back_never_repeats_a_number() {
        for (sole_source, expected) in [(true, vec![101_250, 101_500]), (false, vec![])] {
            let mut schedule = Schedule::new(0, 250, sole_source, 100_000);
            assert_eq!(due(&mut schedule, 100_000), [100_000]);
            let mut schedule = Schedule::new(schedule.reserved, 250, sole_source, 50_000);
            assert_eq!(
                [due(&mut schedule, 50_000), due(&mut schedule, 50_250)].concat(),
                expected
            );
            assert_eq!(due(&mut schedule, 300_000), [300_000]);
        }
    }
}
