//! Dealing shares across the network, and combining them.

use keycast::{
    Entropy, Plan, Run, Scheme, Threat,
    graph::generate,
    sharing::{Combined, Combiner, ShareError, ShareHeader},
};

use crate::support::{Hostile, bytes, job, plan, sketch};

const PARTICIPANTS: [&str; 7] = ["t0", "t1", "t2", "t3", "t4", "t5", "t6"];

fn files(plan: &Plan, secret: &[u8], seed: u8) -> Vec<Vec<u8>> {
    let liar = crate::support::relays(plan)
        .into_iter()
        .take(plan.job().threat().writers())
        .collect::<Vec<_>>();
    let (mut medium, mut input) = (Hostile::new(&liar, 0), secret);
    let shares = Run::new(plan)
        .entropy(Entropy::seeded(seed.into()))
        .medium(&mut medium)
        .input(&mut input)
        .collect()
        .unwrap();
    let file = |&node| {
        [
            &ShareHeader::new(plan, node, [seed; 16]).unwrap().to_bytes(),
            shares.get("g", plan.network().name(node)).unwrap(),
        ]
        .concat()
    };
    plan.job().groups()[0].members().iter().map(file).collect()
}

fn deal(scheme: Scheme, secret: &[u8], privacy: usize, seed: u8) -> Vec<Vec<u8>> {
    let network = generate::layered(6, 2, 5, 7, 1).unwrap();
    let job = job(&network, &PARTICIPANTS, Threat::new().with_control(1)).scheme(scheme);
    files(
        &plan(
            &network,
            job.shares(secret.len() as u64, Some(3), Some(privacy)),
        ),
        secret,
        seed,
    )
}

pub(crate) fn combine(shares: &[impl AsRef<[u8]>]) -> Result<(Vec<u8>, Combined), ShareError> {
    let mut combiner = Combiner::new();
    for (index, share) in shares.iter().enumerate() {
        combiner.add(format!("#{index}"), share.as_ref())?;
    }
    let mut secret = Vec::new();
    combiner
        .combine(&mut secret)
        .map(|combined| (secret, combined))
}

#[test]
fn secrets_of_any_length_come_back_under_attack() {
    for (scheme, privacy) in [
        (Scheme::Full, 1),
        (Scheme::Full, 2),
        (Scheme::Paths, 1),
        (Scheme::Paths, 2),
    ] {
        for length in [0, 1, 17, 2_500_003] {
            let secret = bytes(length, 1);
            let shares = deal(scheme, &secret, privacy, 1);
            for chosen in [&shares[..3], &shares[4..], &shares[..]] {
                let (recovered, combined) = combine(chosen).unwrap();
                assert!(
                    recovered == secret
                        && combined.altered.is_empty()
                        && combined.spare == chosen.len() - 3,
                    "{scheme}, {length} bytes"
                );
            }
        }
    }
}

#[test]
fn shares_go_by_paths_where_full_does_not_apply() {
    let network = sketch("s-a a-w w-t0 t0-t1 t1-v v-b b-s");
    let plan = plan(
        &network,
        job(&network, &["t0", "t1"], Threat::new().with_observe(1)).shares(5, None, None),
    );
    assert_eq!(plan.scheme(), Scheme::Paths);
    assert_eq!(combine(&files(&plan, b"hello", 1)).unwrap().0, b"hello");
    assert!(
        plan.guarantees()[0].contains("any 1 node")
            && plan.guarantees()[0].contains("any 2 shares")
    );
}

#[test]
fn altered_shares_are_corrected_detected_or_unchecked() {
    let secret = bytes(300_000, 2);
    let mut shares = deal(Scheme::Full, &secret, 2, 1);
    *shares[1].last_mut().unwrap() ^= 1;

    let (unchecked, combined) = combine(&shares[..3]).unwrap();
    assert!(combined.spare == 0 && unchecked != secret);
    assert!(matches!(
        combine(&shares[..4]),
        Err(ShareError::Inconsistent { spare: 1, .. })
    ));
    let (corrected, combined) = combine(&shares[..5]).unwrap();
    assert!(corrected == secret && combined.altered == ["#1"]);

    // A second one, in another batch.
    shares[2][1000] ^= 1;
    assert!(matches!(
        combine(&shares[..5]),
        Err(ShareError::Inconsistent { spare: 2, .. })
    ));
    assert!(matches!(
        combine(&shares[..6]),
        Err(ShareError::Inconsistent { spare: 3, .. })
    ));
    let (corrected, combined) = combine(&shares).unwrap();
    assert!(corrected == secret && combined.altered == ["#1", "#2"]);
}

#[test]
fn unfit_shares_are_named() {
    let (shares, others) = (
        deal(Scheme::Paths, b"secret", 2, 1),
        deal(Scheme::Paths, b"secret", 2, 2),
    );
    let with_third = |third: &[u8]| {
        combine(&[&shares[0][..], &shares[1], third])
            .unwrap_err()
            .to_string()
    };
    assert!(matches!(
        combine(&shares[..2]),
        Err(ShareError::TooFew {
            given: 2,
            needed: 3,
            ..
        })
    ));
    assert!(with_third(&shares[0]).contains("repeated: #2 and #0"));
    assert!(with_third(&others[2]).contains("#2 and #0 are from different dealings"));
    assert!(with_third(&[&shares[2][..], b"\n"].concat()).contains("#2 is longer"));
    assert!(with_third(b"PK\x03\x04").contains("#2 is not a usable share"));
    let later = String::from_utf8_lossy(&shares[2]).replace("\"version\":1", "\"version\":2");
    assert!(with_third(later.as_bytes()).contains("version 2"));
    for cut in 0..shares[2].len() {
        assert_eq!(with_third(&shares[2][..cut]), "#2 is truncated");
    }
}

#[test]
fn an_altered_header_is_corrected_or_named_like_any_alteration() {
    let honest = deal(Scheme::Paths, b"secret", 2, 1);
    let edited = |share: &[u8], from: &str, to: &str| {
        let (header, rest) = share.split_at(share.iter().position(|&byte| byte == b'\n').unwrap());
        [
            str::from_utf8(header).unwrap().replace(from, to).as_bytes(),
            rest,
        ]
        .concat()
    };
    let mut shares = honest.clone();
    shares[0] = edited(&shares[0], "\"secret_bytes\":6", "\"secret_bytes\":999");
    let (secret, combined) = combine(&shares[..5]).unwrap();
    assert!(secret == b"secret" && combined.altered == ["#0"]);
    let error = combine(&shares[..4]).unwrap_err().to_string();
    assert!(error.contains("header of #0 contradicts"), "{error}");

    // Two of three must not make a spare share by lowering the threshold.
    let lowered = |share| {
        edited(
            share,
            "\"threshold\":3,\"privacy\":2",
            "\"threshold\":1,\"privacy\":0",
        )
    };
    let shares = [lowered(&honest[0]), lowered(&honest[1]), honest[2].clone()];
    assert!(matches!(
        combine(&shares),
        Err(ShareError::AlteredHeader { .. })
    ));
}

#[test]
fn no_change_to_a_header_yields_a_wrong_secret_unnoticed() {
    let shares = deal(Scheme::Paths, b"secret", 2, 1);
    for (at, flip) in (0..shares[0].len()).flat_map(|at| [1, 4, 0x80].map(|flip| (at, flip))) {
        let mut damaged = shares[..4].to_vec();
        damaged[0][at] ^= flip;
        assert!(combine(&damaged).map_or(true, |(secret, _)| secret == b"secret"));
    }
}
