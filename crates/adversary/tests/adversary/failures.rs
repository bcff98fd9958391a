//! In small fields forgeries do pass, and no more often than plans say.

use keycast::{
    Batch, Entropy, Plan, Scheme, Simulation, Threat, Verdict,
    gf::{Fp, Gf256, Symbol},
    wiring::Method,
};
use keycast_adversary::{Adversary, Attack};

use crate::support::{at, fan_in, first_layer, job, lemma_1, method_at, plan, sketch};

/// The share of batches in which the terminal is harmed, and the plan's bound on it.
fn failures<F: Symbol>(plan: &Plan, liar: &str, attack: Attack, trials: u64) -> (f64, f64) {
    let simulation = Simulation::<F>::new(plan).unwrap();
    let mut adversary = Adversary::new(plan, at(plan, liar), attack);
    let fails = |&index: &u64| {
        let outcome = simulation.run(
            Batch::new(index, 4),
            &mut Entropy::seeded(1),
            None,
            &mut adversary,
        );
        outcome.unwrap().received[0].verdict != Verdict::Correct
    };
    let rate = (0..trials).filter(fails).count() as f64 / trials as f64;
    (rate, plan.failure_bound::<F>(Batch::new(0, 4)))
}

fn control() -> Threat {
    Threat::new().with_control(1)
}

fn tagged() -> Plan {
    let network = sketch(&(first_layer(&["s"], 3) + &fan_in(3, &["t"])));
    let plan = plan(
        &network,
        job(&network, &["t"], control()).scheme(Scheme::Full),
    );
    assert_eq!(method_at(&plan, "t"), Method::Tags);
    plan
}

#[test]
fn no_attack_fails_a_batch_more_often_than_the_bound() {
    for (plan, liar) in [
        (lemma_1(3, control(), Method::Votes), "p0"),
        (tagged(), "r0"),
    ] {
        for &attack in Attack::ALL {
            for (rate, bound) in [
                failures::<Fp<61>>(&plan, liar, attack, 500),
                failures::<Gf256>(&plan, liar, attack, 500),
            ] {
                assert!(rate <= bound && bound < 0.5, "{attack}: {rate} > {bound}");
                assert!(
                    attack != Attack::Forge || rate > bound / 10.0,
                    "{rate} of {bound}"
                );
            }
        }
    }
}

#[test]
fn a_blind_forger_meets_the_bound_of_one_tag() {
    // Four columns give four roots among 31 points. The interval is four standard deviations.
    let (rate, _) = failures::<Fp<31>>(&tagged(), "r0", Attack::Forge, 4000);
    assert!((rate - 4.0 / 31.0).abs() < 0.022, "{rate}");
}

#[test]
fn error_correction_never_fails() {
    let plan = lemma_1(5, control(), Method::Correction);
    for &attack in Attack::ALL {
        assert_eq!(failures::<Fp<7>>(&plan, "p0", attack, 200), (0.0, 0.0));
    }
}
