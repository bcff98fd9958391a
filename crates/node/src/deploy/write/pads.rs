//! A deployment's first pad files: how large they are, and writing them.

use super::Writer;
use crate::error::Error;
use crate::pad::Mint;
use crate::proto::pad::{self, Direction, Role};
use crate::proto::wire::Protection;

/// Pad files last this long by default, unless all together would then exceed the limit.
const DEFAULT_PAD_MS: u64 = 30 * 60 * 1000;
const DEFAULT_PAD_LIMIT: u64 = 256 << 20;
/// The default never lasts fewer batches than this.
const FEWEST_PAD_BATCHES: u64 = 30;
/// A direction without channels spends pad only on connecting, and gets at least this.
const FEWEST_PAD_BYTES: u64 = 256 << 10;
/// Lower than any that `create_pad` gives.
const FIRST_PAD_NUMBER: u64 = 1;

impl Writer<'_> {
    /// Tells how many seconds the shortest-lived pad lasts.
    pub(super) fn write_pads(&self) -> Result<Option<u64>, Error> {
        let ways = self.roster.links.iter().flat_map(|(&from, peers)| {
            peers
                .iter()
                .map(move |(&to, channels)| (from, to, pad::bytes_per_batch(&channels.outgoing)))
        });
        let ways: Vec<_> = ways
            .filter(|&(from, to, _)| self.roster.protection(from, to).0 == Protection::Pad)
            .collect();
        if ways.is_empty() {
            return Ok(None);
        }
        let at_both_ends = 2 * ways.iter().map(|&(.., per_batch)| per_batch).sum::<u64>();
        let affordable = (DEFAULT_PAD_LIMIT / at_both_ends.max(1)).max(FEWEST_PAD_BATCHES);
        let usual_batches = affordable.min(DEFAULT_PAD_MS / self.interval_ms);
        let bytes_for = |per_batch: u64| {
            let usual = (per_batch * usual_batches).max(FEWEST_PAD_BYTES);
            self.deployment.pad_bytes.unwrap_or(usual)
        };
        let busiest = ways
            .iter()
            .map(|&(.., per_batch)| per_batch)
            .max()
            .unwrap_or_default();
        let batches = bytes_for(busiest) / busiest.max(1);
        let seconds = batches.saturating_mul(self.interval_ms) / 1000;
        // Even a link that is cut again and again should not run out of this first.
        let idle_bytes = seconds
            .saturating_mul(pad::OPENING_BYTES_PER_SECOND)
            .min(bytes_for(busiest))
            .max(FEWEST_PAD_BYTES);

        let mut mint = Mint::new(self.deployment.entropy.as_deref())?;
        for (from, to, per_batch) in ways {
            let bytes = if per_batch > 0 {
                bytes_for(per_batch)
            } else {
                idle_bytes
            };
            let paths =
                [(from, to, Role::Send), (to, from, Role::Receive)].map(|(own, peer, role)| {
                    self.home(own)
                        .join(self.pad_folder(peer))
                        .join(role.file_name(FIRST_PAD_NUMBER))
                });
            let direction = Direction::new(self.roster.name(from), self.roster.name(to));
            mint.make(&[&paths[0], &paths[1]], direction, FIRST_PAD_NUMBER, bytes)?;
        }
        Ok(Some(seconds))
    }
}
