//! Which batch a source deals, and when.
//!
//! A batch's number is its time: milliseconds since 1970, at a multiple of the interval. Sources thus
//! agree on numbers, also after one restarts, with no word from a relay. Clocks matter only for that
//! agreement. That no number is dealt twice rests on a record made before the dealing.
//!
//! When the clock goes back, a sole source goes on counting from where it was, since stores expect
//! numbers to rise. One of several must follow the clock to meet the others, and can do so wherever
//! it has dealt nothing yet.

use std::time::Duration;

use super::reserved::Reserved;
use super::wire::BATCH_LIMIT;

/// One record covers the numbers of this long a time.
const RESERVE_MS: u64 = 1000;
/// A source that has fallen further behind than this skips to the present.
const CATCH_UP_MS: u64 = 1000;

/// What a source is to do.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Due {
    /// Record this durably, and then call [`Schedule::handle_reserved`].
    Reserve(Reserved),
    /// Deal this batch. Its number is on record, and is never given again.
    Deal(u64),
}

/// The clock is past the year 2248, where batch numbers end.
#[derive(Debug)]
pub(crate) struct OutOfNumbers;

/// How the last reservation stands.
#[derive(Debug, PartialEq, Eq)]
enum Record {
    Awaited,
    /// `next` is then dealt however late the record has made it, or a slow disk could keep the source
    /// skipping to the present for ever.
    JustMade,
    Settled,
}

#[derive(Debug)]
pub(crate) struct Schedule {
    reserved: Reserved,
    record: Record,
    interval: u64,
    next: u64,
    /// The numbers from `next` up to here have been reserved in this run, and not dealt.
    granted: u64,
    /// How far numbers run ahead of a clock that was set back.
    lead: u64,
    sole_source: bool,
    warned: bool,
}

impl Schedule {
    /// `reserved` is what was last recorded.
    pub(crate) fn new(
        mut reserved: Reserved,
        interval: u64,
        sole_source: bool,
        now_ms: u64,
    ) -> Self {
        reserved.highest = reserved.highest.min(BATCH_LIMIT);
        if sole_source {
            reserved.gaps.clear();
        }
        let mut schedule = Self {
            reserved,
            record: Record::Settled,
            interval,
            next: 0,
            granted: 0,
            lead: 0,
            sole_source,
            warned: false,
        };
        schedule.next = schedule.first_free(now_ms);
        schedule
    }

    pub(crate) fn handle_reserved(&mut self) {
        self.record = Record::JustMade;
    }

    pub(crate) fn until_due(&self, now_ms: u64) -> Duration {
        Duration::from_millis(self.next.saturating_sub(now_ms + self.lead))
    }

    pub(crate) fn poll(&mut self, now_ms: u64) -> Result<Option<Due>, OutOfNumbers> {
        if self.record == Record::Awaited {
            return Ok(Some(Due::Reserve(self.reserved.clone())));
        }
        self.follow_clock_back(now_ms);
        let Some(lag) = (now_ms + self.lead).checked_sub(self.next) else {
            return Ok(None);
        };
        if self.record == Record::Settled && lag > CATCH_UP_MS + self.interval {
            self.next += lag / self.interval * self.interval;
        }
        let number = self.next;
        if number >= BATCH_LIMIT {
            return Err(OutOfNumbers);
        } else if number < self.granted {
            self.next += self.interval;
            (self.record, self.warned) = (Record::Settled, false);
            return Ok(Some(Due::Deal(number)));
        }
        let numbers = number..number + RESERVE_MS;
        if self.reserved.is_free(&numbers) {
            let least_gap = if self.sole_source {
                u64::MAX
            } else {
                self.slack()
            };
            self.reserved.add(&numbers, least_gap);
            (self.record, self.granted) = (Record::Awaited, numbers.end);
        } else {
            // The clock has come to numbers that were dealt while it was ahead.
            self.next = self.first_free(number);
        }
        self.poll(now_ms)
    }

    /// The furthest that `next` is ahead of a clock that has not been set back.
    fn slack(&self) -> u64 {
        RESERVE_MS + 3 * self.interval
    }

    fn follow_clock_back(&mut self, now_ms: u64) {
        let ahead = self.next.saturating_sub(now_ms);
        self.lead = self.lead.min(ahead);
        if ahead - self.lead <= self.slack() {
            return;
        }
        let course = if self.sole_source {
            self.lead = ahead;
            "going on from that batch"
        } else if self.first_free(now_ms) < self.next {
            (self.next, self.granted) = (self.first_free(now_ms), 0);
            "going back to numbers that were left out"
        } else {
            "waiting, to stay in step with the other sources"
        };
        if !std::mem::replace(&mut self.warned, true) {
            tracing::warn!(
                "the clock is {} s behind the last batch dealt: {course}",
                ahead / 1000
            );
        }
    }

    /// The first number from this time on at which dealing can begin anew.
    fn first_free(&self, time_ms: u64) -> u64 {
        let mut starts = self.reserved.free().filter_map(|run| {
            // Leaving one out tells terminals not to issue the batch before, which a crash may have
            // cut short.
            let first =
                time_ms.max(run.start + 2 * self.interval - 1) / self.interval * self.interval;
            (first.saturating_add(RESERVE_MS) <= run.end).then_some(first)
        });
        starts.next().unwrap_or(BATCH_LIMIT)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::util::digest;

    const MONTH: u64 = 30 * 86_400_000;

    fn due(schedule: &mut Schedule, now_ms: u64) -> Vec<u64> {
        let mut dealt = Vec::new();
        while let Some(due) = schedule.poll(now_ms).unwrap() {
            match due {
                Due::Reserve(_) => schedule.handle_reserved(),
                Due::Deal(number) => dealt.push(number),
            }
        }
        dealt
    }

    #[test]
    fn nothing_is_dealt_before_its_number_is_on_record() {
        let mut schedule = Schedule::new(Reserved::default(), 250, true, 100_000);
        for _ in 0..2 {
            let reserved = Reserved {
                highest: 100_999,
                gaps: Vec::new(),
            };
            assert_eq!(
                schedule.poll(100_000).unwrap(),
                Some(Due::Reserve(reserved))
            );
        }
        schedule.handle_reserved();
        // However long the record took.
        assert_eq!(schedule.poll(105_000).unwrap(), Some(Due::Deal(100_000)));
    }

    #[test]
    fn numbers_follow_the_clock_and_a_restart_leaves_a_gap() {
        let mut schedule = Schedule::new(Reserved::default(), 250, false, 100_010);
        assert_eq!(due(&mut schedule, 100_010), [100_000]);
        assert_eq!(due(&mut schedule, 100_800), [100_250, 100_500, 100_750]);
        let mut schedule = Schedule::new(schedule.reserved, 250, false, 100_810);
        assert_eq!(due(&mut schedule, 101_300), [101_250]);
        assert_eq!(due(&mut schedule, 200_100), [200_000]);
    }

    #[test]
    fn a_clock_set_back_never_repeats_a_number() {
        for (sole_source, expected) in [(true, vec![101_250, 101_500]), (false, vec![])] {
            // As a source leaves it that has dealt all along.
            let reserved = Reserved {
                highest: 100_999,
                gaps: Vec::new(),
            };
            let mut schedule = Schedule::new(reserved, 250, sole_source, 50_000);
            assert_eq!(
                [due(&mut schedule, 50_000), due(&mut schedule, 50_250)].concat(),
                expected
            );
            assert_eq!(due(&mut schedule, 300_000), [300_000]);
        }
    }

    #[test]
    fn one_of_several_sources_comes_back_from_a_month_ahead_and_later_steps_over_what_it_dealt_there()
     {
        for restarts in [false, true] {
            let mut schedule = Schedule::new(Reserved::default(), 1000, false, 100_000);
            assert_eq!(due(&mut schedule, 100_000), [100_000]);
            assert_eq!(due(&mut schedule, MONTH), [MONTH]);
            if restarts {
                schedule = Schedule::new(schedule.reserved, 1000, false, 104_000);
            }
            assert_eq!(due(&mut schedule, 104_000), [104_000]);
            let times = (MONTH - 2000..=MONTH + 3000).step_by(1000);
            assert_eq!(
                Vec::from_iter(times.flat_map(|time| due(&mut schedule, time))),
                [MONTH - 2000, MONTH + 2000, MONTH + 3000]
            );
        }
    }

    #[test]
    fn no_walk_of_the_clock_repeats_a_number_whenever_the_source_restarts() {
        for (interval, sole_source) in [(40, false), (300, false), (7000, false), (300, true)] {
            let (mut time, mut dealt, mut went_back) = (MONTH, BTreeSet::new(), 0);
            let mut schedule = Schedule::new(Reserved::default(), interval, sole_source, time);
            for step in 0..20_000_u32 {
                let [what, high, low] = digest(&[&step.to_be_bytes()]);
                let distance = u64::from(u16::from_be_bytes([high, low]));
                match what {
                    0..4 => time = MONTH + distance * interval / 4,
                    4..8 => time -= distance / 10,
                    8..12 => {
                        schedule = Schedule::new(schedule.reserved, interval, sole_source, time)
                    }
                    _ => time += distance % interval,
                }
                for number in due(&mut schedule, time) {
                    went_back += usize::from(dealt.last() > Some(&number));
                    assert!(
                        number % interval == 0 && dealt.insert(number),
                        "{number} at step {step}"
                    );
                }
            }
            assert!(
                dealt.len() > 1000 && (went_back > 0) != sole_source,
                "{} {went_back}",
                dealt.len()
            );
        }
    }
}
