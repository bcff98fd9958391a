//! The polynomial hash beside polyval, each with its key's set-up.

use std::hint::black_box;

use keycast_gf::Gf128;
use keycast_hash::tag;
use polyval::Polyval;
use polyval::universal_hash::UniversalHash;

use crate::{KIB, MIB, Suite, random_bytes};

pub(crate) fn rows(suite: &mut Suite) {
    for (size, len) in [("64 KiB", 64 * KIB), ("1 MiB", MIB)] {
        suite.row(format!("polynomial hash, {size}"), |row| {
            let (bytes, key) = (random_bytes(len, 0), *b"any sixteen byte");
            let ours = |symbols: &[Gf128]| tag(symbols, Gf128::from_bytes(black_box(key)));
            let theirs = || -> [u8; 16] {
                let mut hash = Polyval::new(&black_box(key).into());
                hash.update_padded(black_box(&bytes));
                hash.finalize().into()
            };
            let symbols = Gf128::from_byte_slice(&bytes).unwrap();
            // It is the same polynomial in the same field, with the terms in the other order.
            let reversed: Vec<_> = symbols.iter().rev().copied().collect();
            assert_eq!(ours(&reversed).to_bytes(), theirs());

            row.bytes(len);
            row.ours(|| ours(black_box(symbols)));
            row.peer("polyval", theirs);
            row.target(2.5, &["polyval"]);
        });
    }
}
