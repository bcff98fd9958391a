//! Systematic erasure coding beside ISA-L, reed-solomon-erasure and reed-solomon-simd.
//!
//! All contenders work on the same buffers, and speeds count the `k` data shards. Decoding rebuilds
//! the first `n − k` data shards from the other shards, and includes finding its matrix.

use keycast_codes::SystematicCode;
use keycast_gf::{Gf128, Gf256, Symbol};
use reed_solomon_erasure::galois_8::ReedSolomon;
use reed_solomon_simd::ReedSolomonDecoder;

use crate::isal::Isal;
use crate::suite::Row;
use crate::{MIB, Suite, random_bytes};

const ISAL: &str = "ISA-L";
const ERASURE: &str = "reed-solomon-erasure";
const SIMD: &str = "reed-solomon-simd";
const SHARD: usize = MIB;

pub(crate) fn rows(suite: &mut Suite) {
    let isal = Isal::load();
    if isal.is_none() {
        eprintln!("ISA-L was not found (Debian: libisal-dev), so it is left out.");
    }
    for (n, k) in [(7, 5), (16, 10)] {
        for task in [Task::Encode, Task::Decode] {
            suite.row(format!("GF(2^8) erasure {task}, ({n},{k})"), |row| {
                let mut shards = Shards::new(row, task, k, n);
                shards.ours::<Gf256>(row);
                shards.isal(row, isal.as_ref());
                shards.reed_solomon_erasure(row);
                row.target(1.2, &[ISAL, ERASURE]);
            });
        }
    }
    for (n, k) in [(7, 5), (16, 10)] {
        for task in [Task::Encode, Task::Decode] {
            suite.row(format!("GF(2^128) erasure {task}, ({n},{k})"), |row| {
                let mut shards = Shards::new(row, task, k, n);
                shards.ours::<Gf128>(row);
                shards.isal(row, isal.as_ref());
                row.target(0.45, &[ISAL]);
                if task == Task::Decode {
                    shards.reed_solomon_simd(row);
                    row.target(3.0, &[SIMD]);
                }
            });
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Task {
    Encode,
    Decode,
}

impl std::fmt::Display for Task {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Encode => "encode",
            Self::Decode => "decode",
        })
    }
}

struct Shards {
    task: Task,
    data: Vec<Vec<u8>>,
    parity: Vec<Vec<u8>>,
    /// Stands in for as many of the first data shards as there are parity shards.
    rebuilt: Vec<Vec<u8>>,
}

impl Shards {
    fn new(row: &mut Row, task: Task, k: usize, n: usize) -> Self {
        row.bytes(k * SHARD);
        Self {
            task,
            data: (0..k).map(|seed| random_bytes(SHARD, seed)).collect(),
            parity: vec![vec![0; SHARD]; n - k],
            rebuilt: vec![vec![0; SHARD]; n - k],
        }
    }

    /// Times the row's task, runs the other, and checks the round trip.
    fn round_trip(
        &mut self,
        time: impl FnOnce(&mut dyn FnMut()),
        mut encode: impl FnMut(&mut Self),
        mut decode: impl FnMut(&mut Self),
    ) {
        let written = self.parity.iter_mut().chain(&mut self.rebuilt);
        written.for_each(|shard| shard.fill(0));
        if self.task == Task::Encode {
            time(&mut || encode(self));
            decode(self);
        } else {
            encode(self);
            time(&mut || decode(self));
        }
        assert!(self.data.starts_with(&self.rebuilt));
    }

    fn ours<F: Symbol + bytemuck::Pod>(&mut self, row: &mut Row) {
        fn symbols<F: bytemuck::Pod>(shards: &mut [Vec<u8>]) -> Vec<&mut [F]> {
            shards
                .iter_mut()
                .map(|s| bytemuck::cast_slice_mut(s))
                .collect()
        }
        let (k, lost) = (self.data.len(), self.parity.len());
        let code = SystematicCode::<F>::new(k, k + lost).unwrap();
        let wanted: Vec<_> = (0..lost).collect();
        self.round_trip(
            |work| row.ours(work),
            |s| (code.encode(&symbols(&mut s.data), &mut symbols(&mut s.parity))).unwrap(),
            |s| {
                let all = s
                    .data
                    .iter()
                    .chain(&s.parity)
                    .map(|s| bytemuck::cast_slice(s));
                let left: Vec<(_, &[F])> = all.enumerate().skip(lost).collect();
                (code.repair(&left, &wanted, &mut symbols(&mut s.rebuilt))).unwrap();
            },
        );
    }

    fn isal(&mut self, row: &mut Row, isal: Option<&Isal>) {
        let Some(isal) = isal else { return };
        let (k, lost) = (self.data.len(), self.parity.len());
        let generator = isal.generator(k, k + lost);
        let tables = isal.tables(&generator[k * k..], k);
        self.round_trip(
            |work| row.peer(ISAL, work),
            |s| isal.apply(&tables, &Vec::from_iter(&s.data), &mut s.parity),
            |s| {
                let inverse = isal.inverse(&generator[lost * k..], k);
                let left: Vec<_> = s.data.iter().chain(&s.parity).skip(lost).collect();
                isal.apply(&isal.tables(&inverse[..lost * k], k), &left, &mut s.rebuilt);
            },
        );
    }

    fn reed_solomon_erasure(&mut self, row: &mut Row) {
        // Its C kernel is built for Haswell, and checks nothing at run time.
        #[cfg(target_arch = "x86_64")]
        if !is_x86_feature_detected!("avx2") {
            return;
        }
        let lost = self.parity.len();
        let code = ReedSolomon::new(self.data.len(), lost).unwrap();
        self.round_trip(
            |work| row.peer(ERASURE, work),
            |s| code.encode_sep(&s.data, &mut s.parity).unwrap(),
            |s| {
                let missing = s.rebuilt.iter_mut().map(|shard| (shard, false));
                let left = s.data[lost..].iter_mut().chain(&mut s.parity);
                let mut all: Vec<_> = missing.chain(left.map(|shard| (shard, true))).collect();
                code.reconstruct_data(&mut all).unwrap();
            },
        );
    }

    /// Decoding only. The peer keeps its result in its own buffers, so it is checked there.
    fn reed_solomon_simd(&self, row: &mut Row) {
        let (k, lost) = (self.data.len(), self.parity.len());
        let parity = reed_solomon_simd::encode(k, lost, &self.data).unwrap();
        let mut decoder = ReedSolomonDecoder::new(k, lost, SHARD).unwrap();
        let mut decode = |check: bool| {
            for (index, shard) in self.data.iter().enumerate().skip(lost) {
                decoder.add_original_shard(index, shard).unwrap();
            }
            for (index, shard) in parity.iter().enumerate() {
                decoder.add_recovery_shard(index, shard).unwrap();
            }
            let result = decoder.decode().unwrap();
            assert!(
                !check || (0..lost).all(|i| result.restored_original(i) == Some(&self.data[i]))
            );
        };
        decode(true);
        row.peer(SIMD, || decode(false));
    }
}
