//! Which batch a source deals, and when.
//!
//! A batch's number is its time: milliseconds since 1970, at a multiple of the interval. Sources thus
//! agree on numbers, also after one restarts, with no word from a relay. Clocks matter only for that
//! agreement. That no number is dealt twice rests on a record made before the dealing.

use std::path::Path;
use std::time::Duration;

use crate::counter::Counter;
use crate::error::Error;
use crate::store::BATCH_LIMIT;

/// One record covers the numbers of this long a time.
const RESERVE_MS: u64 = 1000;
/// A source that has fallen further behind than this skips to the present.
const CATCH_UP_MS: u64 = 1000;

#[derive(Debug)]
pub(crate) struct Schedule {
    /// No higher number has been dealt.
    reserved: Counter,
    interval: u64,
    next: u64,
    /// How far numbers run ahead of a clock that was set back.
    lead: u64,
    sole_source: bool,
    warned: bool,
}

impl Schedule {
    pub(crate) fn open(
        path: &Path,
        interval: u64,
        sole_source: bool,
        now_ms: u64,
    ) -> Result<Self, Error> {
        let reserved = Counter::open(path)?;
        // The gap tells terminals not to issue the last batch, which may have been cut short.
        let next = now_ms.max(reserved.get().min(BATCH_LIMIT) + 2 * interval) / interval * interval;
        Ok(Self {
            reserved,
            interval,
            next,
            lead: 0,
            sole_source,
            warned: false,
        })
    }

    pub(crate) fn until_due(&self, now_ms: u64) -> Duration {
        Duration::from_millis(self.next.saturating_sub(now_ms + self.lead))
    }

    /// The number to deal now, if one is due. It is on record, and is never given again.
    pub(crate) fn take_due(&mut self, now_ms: u64) -> Result<Option<u64>, Error> {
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
        if lag > CATCH_UP_MS + self.interval {
            self.next += lag / self.interval * self.interval;
        }
        let number = self.next;
        if number >= BATCH_LIMIT {
            return Err(Error::Failed(
                "the clock is past the year 2248, where batch numbers end".into(),
            ));
        }
        if number > self.reserved.get() {
            self.reserved.set_durably(number + RESERVE_MS - 1)?;
        }
        self.next += self.interval;
        self.warned = false;
        Ok(Some(number))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn due(schedule: &mut Schedule, now_ms: u64) -> Vec<u64> {
        std::iter::from_fn(|| schedule.take_due(now_ms).unwrap()).collect()
    }

    #[test]
    fn numbers_follow_the_clock_and_a_restart_leaves_a_gap() {
        let folder = tempfile::tempdir().unwrap();
        let open =
            |now_ms| Schedule::open(&folder.path().join("batches"), 250, false, now_ms).unwrap();
        let mut schedule = open(100_010);
        assert_eq!(due(&mut schedule, 100_010), [100_000]);
        assert_eq!(due(&mut schedule, 100_800), [100_250, 100_500, 100_750]);
        let mut schedule = open(100_810);
        assert_eq!(due(&mut schedule, 101_300), [101_250]);
        assert_eq!(due(&mut schedule, 200_100), [200_000]);
    }

    #[test]
    fn a_clock_set_back_never_repeats_a_number() {
        for (sole_source, expected) in [(true, vec![101_250, 101_500]), (false, vec![])] {
            let folder = tempfile::tempdir().unwrap();
            let open = |now_ms| {
                Schedule::open(&folder.path().join("batches"), 250, sole_source, now_ms).unwrap()
            };
            assert_eq!(due(&mut open(100_000), 100_000), [100_000]);
            let mut schedule = open(50_000);
            assert_eq!(
                [due(&mut schedule, 50_000), due(&mut schedule, 50_250)].concat(),
                expected
            );
            assert_eq!(due(&mut schedule, 300_000), [300_000]);
        }
    }
}
