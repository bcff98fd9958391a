//! The batch numbers that a source may have dealt, and so must never deal again.
//!
//! They are all those up to the highest, but for a few *gaps* that the source has jumped over. A gap
//! lets it come back to the true time after its clock has been ahead. Forgetting a gap is always safe.

use std::ops::Range;

/// Beyond this many, the shortest is forgotten.
pub(crate) const MAX_GAPS: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reserved {
    pub(crate) highest: u64,
    /// In order, apart from each other, and all below `highest`.
    pub(crate) gaps: Vec<Range<u64>>,
}

impl Reserved {
    /// The runs of numbers that have never been reserved, in order. The last has no end.
    pub(super) fn free(&self) -> impl Iterator<Item = Range<u64>> {
        let above = self.highest.saturating_add(1)..u64::MAX;
        self.gaps.iter().cloned().chain([above])
    }

    pub(super) fn is_free(&self, numbers: &Range<u64>) -> bool {
        self.free()
            .any(|run| run.start <= numbers.start && numbers.end <= run.end)
    }

    /// Adds these numbers, and keeps only gaps of at least `least_gap`.
    pub(super) fn add(&mut self, numbers: &Range<u64>, least_gap: u64) {
        let highest = self.highest.max(numbers.end - 1);
        let mut gaps: Vec<_> = self
            .free()
            .flat_map(|run| {
                [
                    run.start..run.end.min(numbers.start),
                    run.start.max(numbers.end)..run.end,
                ]
            })
            .filter(|gap| gap.end <= highest && gap.end.saturating_sub(gap.start) >= least_gap)
            .collect();
        let length = |place: &usize| gaps[*place].end - gaps[*place].start;
        if let Some(shortest) = (0..gaps.len())
            .min_by_key(length)
            .filter(|_| gaps.len() > MAX_GAPS)
        {
            gaps.remove(shortest);
        }
        *self = Self { highest, gaps };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_split_by_what_is_taken_from_it_and_the_shortest_go_first() {
        let mut reserved = Reserved::default();
        for numbers in [1000..1010, 1015..1020, 500..510, 985..995] {
            reserved.add(&numbers, 10);
        }
        assert_eq!(
            (reserved.highest, &reserved.gaps[..]),
            (1019, &[1..500, 510..985][..])
        );
        for start in (2..100).map(|step| 1000 + 100 * step) {
            reserved.add(&(start..start + 10), 10);
        }
        assert_eq!(reserved.gaps.len(), MAX_GAPS);
        assert!(reserved.is_free(&(510..985)) && !reserved.is_free(&(509..520)));
    }
}
