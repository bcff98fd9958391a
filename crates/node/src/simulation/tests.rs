use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::checks::{Check, Tally};
use super::scenario::Bug;
use super::world::{Report, World};

/// What `cargo test` runs.
const QUICK: Range<u64> = 0..60;

/// The seeds that `KEYCAST_SEEDS` names, as `17` or `0..10000`.
fn chosen_seeds() -> Option<Range<u64>> {
    let text = std::env::var("KEYCAST_SEEDS").ok()?;
    let number = |text: &str| {
        text.parse::<u64>()
            .expect("KEYCAST_SEEDS is like 17 or 0..10000")
    };
    let seeds = match text.split_once("..") {
        Some((start, end)) => number(start)..number(end),
        None => number(&text)..number(&text) + 1,
    };
    assert!(!seeds.is_empty(), "KEYCAST_SEEDS names no seed");
    Some(seeds)
}

/// A failure, a panic included, is told with its seed and its scenario.
fn run(seed: u64, bug: Option<Bug>) -> Result<Report, String> {
    let mut world = World::new(seed, bug);
    let what = match catch_unwind(AssertUnwindSafe(|| world.run())) {
        Ok(Ok(report)) => return Ok(report),
        Ok(Err(violation)) => format!("{:?} fails: {}", violation.check, violation.detail),
        Err(_) => "a panic".into(),
    };
    let (time, scenario) = (world.outside.agenda.now(), &world.outside.scenario);
    Err(format!(
        "KEYCAST_SEEDS={seed}, at {time:.3?}: {what}\nin {scenario}"
    ))
}

#[test]
fn seeded_schedules_of_faults_pass_every_check() {
    let seeds = chosen_seeds().unwrap_or(QUICK);
    let (mut tally, mut slowest, mut failed) = (Tally::default(), (Duration::ZERO, 0), Vec::new());
    for seed in seeds.clone() {
        match run(seed, None) {
            Ok(report) => {
                report
                    .tally
                    .0
                    .into_iter()
                    .for_each(|(what, count)| tally.add(what, count));
                slowest = slowest.max((report.recovery, seed));
            }
            Err(failure) => {
                eprintln!("{failure}");
                failed.push(seed);
            }
        }
    }
    println!(
        "seeds {seeds:?}: {:#?}\nslowest recovery, and its seed: {slowest:.1?}",
        tally.0
    );
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    if seeds == QUICK {
        // A fault that never bites would test nothing.
        for what in [
            "batches that came again",
            "crashes",
            "device errors",
            "frames rejected",
            "interrupted disk tasks",
            "keys fetched",
            "lanes found altered",
            "messages dropped unsent",
            "messages in excess",
            "writes lost",
        ] {
            assert!(
                tally.0.get(what).is_some_and(|&count| count > 0),
                "no {what}"
            );
        }
    }
}

#[test]
fn a_seed_gives_the_same_run_every_time() {
    let [first, again, other] = [1, 1, 2].map(|seed| run(seed, None).unwrap());
    assert_eq!(first, again);
    assert_ne!(first.trace, other.trace);
}

#[test]
fn a_failure_names_its_seed() {
    let failure = run(3, Some(Bug::OutputsWrongKey)).unwrap_err();
    assert!(failure.starts_with("KEYCAST_SEEDS=3, at ") && failure.contains("OutputsAgree fails"));
}

#[test]
fn each_check_catches_a_planted_bug() {
    for (bug, check) in [
        (Bug::PadFromBackup, Check::PadUsedOnce),
        (Bug::DeviceRepeats, Check::PadUsedOnce),
        (Bug::ReadsWrongPad, Check::PadIsAsNamed),
        (Bug::SenderSkipsSync, Check::SenderMarkDurable),
        (Bug::ReceiverSkipsSync, Check::ReceiverMarkDurable),
        (Bug::SkipsErasing, Check::PadErased),
        (Bug::SkipsBatchRecord, Check::BatchDealtOnce),
        (Bug::StoreForgets, Check::KeyIssuedOnce),
        (Bug::FetchNotCommitted, Check::KeyFetchedOnce),
        (Bug::OutputsWrongKey, Check::OutputsAgree),
        (Bug::StoresWrongKey, Check::ApplicationsAgree),
        (Bug::UnboundedRounds, Check::RoundsBounded),
        (Bug::NeverRests, Check::LinksRest),
        (Bug::LosesFailedCall, Check::KeysFlowAgain),
    ] {
        // These seeds pass without the bug, so a failure is its doing.
        let caught = (0..400).any(|seed| {
            let outcome = World::new(seed, Some(bug)).run();
            outcome.is_err_and(|violation| violation.check == check)
        });
        assert!(caught, "{check:?} does not notice {bug:?}");
    }
}
