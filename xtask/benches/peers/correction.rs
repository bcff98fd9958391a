//! Error decoding with as many shares wholly wrong as can be corrected, beside none wrong.

use keycast_codes::Code;
use keycast_gf::{Field, Gf128, Symbol};

use crate::{KIB, Suite, random_bytes};

const SHARE: usize = 64 * KIB;

pub(crate) fn rows(suite: &mut Suite) {
    for (n, k) in [(7, 3), (16, 10)] {
        let t = (n - k) / 2;
        suite.row(format!("error decode, ({n},{k}), {t} wrong"), |row| {
            let random = |seed| {
                Gf128::from_byte_slice(&random_bytes(SHARE, seed))
                    .unwrap()
                    .to_vec()
            };
            let blank = |count| vec![vec![Gf128::ZERO; SHARE / Gf128::BYTES]; count];
            let code = Code::new(k, n).unwrap();
            let message: Vec<_> = (0..k).map(random).collect();
            let mut honest = blank(n);
            code.encode(&message, &mut honest).unwrap();
            // The liars come first, where the decoder would otherwise take its basis.
            let lies: Vec<_> = (k..k + t).map(random).collect();
            let mixed: Vec<_> = lies.iter().chain(&honest[t..]).enumerate().collect();
            let clean: Vec<_> = honest.iter().enumerate().collect();

            row.bytes(k * SHARE);
            let mut decoded = blank(k);
            row.ours(|| assert_eq!(code.correct(&mixed, &mut decoded).unwrap().len(), t));
            assert!(decoded == message);
            row.peer("none wrong", || code.correct(&clean, &mut decoded).unwrap());
            row.target(0.5, &["none wrong"]);
        });
    }
}
