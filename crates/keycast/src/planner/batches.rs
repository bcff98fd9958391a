//! How long a plan's batches are.

use crate::{Batch, Job, wiring::Wiring};

/// The longest batch that planners choose: 4 MiB of key.
pub(super) const LONGEST_BATCH: usize = 1 << 18;
/// The symbols that all nodes together should compute for a batch, and the most where hashes call
/// for longer batches. Only a fraction of them exists at any one time.
const FOOTPRINT: [u64; 2] = [1 << 24, 1 << 27];

/// Long enough that hashes are under 1% of the busiest channel pair's load, and otherwise short
/// enough to stay in the cache.
pub(super) fn batch_symbols(job: &Job, wiring: &Wiring) -> usize {
    let probe = Batch::new(0, LONGEST_BATCH);
    let mut loads = std::collections::BTreeMap::<_, (f64, f64)>::new();
    let mut thinnest = 1.0_f64;
    for (index, channel) in wiring.channels.entries() {
        let (share, load) = (
            wiring.asymptotic_len(index),
            loads.entry((channel.from, channel.to)).or_default(),
        );
        load.0 += share;
        load.1 += if share > 0.0 {
            channel.hash_symbols()
        } else {
            wiring.message_len(index, probe)
        } as f64;
        thinnest = if share > 0.0 {
            thinnest.min(share)
        } else {
            thinnest
        };
    }
    let (payload, hashes) = loads.values().fold((0.0_f64, 0.0_f64), |most, load| {
        (most.0.max(load.0), most.1.max(load.1))
    });
    let [usual, most] = FOOTPRINT
        .map(|symbols| LONGEST_BATCH as f64 * symbols as f64 / wiring.footprint(probe) as f64);
    let for_speed = (1024.0 / thinnest).max(4096.0).min(usual);
    let for_rate = (100.0 * hashes / payload).min(most);
    let symbols = for_speed.max(for_rate).clamp(1.0, LONGEST_BATCH as f64) as usize;
    // Most widths, weights and numbers of sources divide this, so that no column is half empty.
    let symbols = if symbols > 720 {
        symbols / 720 * 720
    } else {
        symbols
    };
    // A last batch that is nearly empty would pay for all its hashes.
    let key = job.key_symbols().max(1);
    if key <= (symbols + symbols / 4) as u64 {
        key as usize
    } else {
        symbols
    }
}
