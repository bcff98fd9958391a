//! A source of randomness that has died gives no key.

use std::io::{Cursor, Read};

use keycast::{Entropy, Error, HealthChecked, Run, Threat};

use crate::support::{bytes, job, plan, sketch};

#[test]
fn a_stuck_source_gives_no_key_however_short() {
    let network = sketch("s>t");
    for (key_bytes, period) in [(1, 1), (16, 1), (16, 4), (32, 8), (48, 16), (4096, 13)] {
        let plan = plan(
            &network,
            job(&network, &["t"], Threat::new()).key_bytes(key_bytes),
        );
        let run = |source| {
            Run::new(&plan)
                .entropy(Entropy::reader(Cursor::new(source)))
                .collect()
        };
        assert!(run(bytes(4096, 0)).is_ok());
        assert!(
            matches!(run(bytes(period, 0).repeat(4096)), Err(Error::Entropy(_))),
            "{period}"
        );
    }
}

#[test]
fn a_word_that_repeats_from_one_draw_to_the_next_is_refused() {
    let network = crate::support::parallel(2);
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new().with_observe(1)).key_bytes(16),
    );
    for period in [5, 8, 16] {
        let entropy = Entropy::reader(Cursor::new(bytes(period, 0).repeat(100)));
        assert!(matches!(
            Run::new(&plan).entropy(entropy).collect(),
            Err(Error::Entropy(_))
        ));
    }
}

#[test]
fn a_source_that_dies_is_caught_across_reads_and_stays_refused() {
    let (before, after) = (bytes(1 << 20, 1), bytes(100, 2));
    let mut source = HealthChecked::new(before.chain(&[0xff; 12][..]).chain(&after[..]));
    source.read_exact(&mut vec![0; 1 << 20]).unwrap();
    let failures = (0..50).filter(|_| source.read_exact(&mut [0]).is_err());
    assert!(failures.count() >= 50 - 11);
}
