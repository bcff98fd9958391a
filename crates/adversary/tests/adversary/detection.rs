//! Under `detect` a liar, even a member, can stop a key but can neither learn nor change it.

use std::collections::VecDeque;

use keycast::{
    Batch, Draw, Entropy, Envelope, Jamming, Job, JobBuilder, Liars, Medium, Plan, Scheme,
    Simulation, Threat, Verdict,
    gf::{Field, Fp, Gf128, Secret, Symbol},
    graph::{Network, NodeId, generate},
};
use keycast_adversary::{Adversary, Attack, Audit, Experiment};
use keycast_codes::Interpolator;

use crate::support::{at, batch, job, node, plan, ring, sketch};

fn one_liar() -> Threat {
    Threat::new().with_control(1)
}

fn detecting<'a>(network: &'a Network, members: &[&str], threat: Threat) -> JobBuilder<'a> {
    let job = Job::builder(network).source("n0").group("g", members);
    job.threat(threat).liars(Liars::Detect).key_bytes(4096)
}

/// Returns how many attacks stopped a key.
fn assert_holds(plan: &Plan) -> u64 {
    let report = Audit::new(plan).run().unwrap();
    assert!(report.is_ok() && report.exhaustive, "{plan:?}: {report:?}");
    report.attacks_stopped_keys
}

#[test]
fn on_rings_every_attack_gives_the_right_key_or_none() {
    for nodes in 4..=9 {
        let network = ring(nodes);
        for members in [&["n2"][..], &["n1", "n2"], &["n0", "n1", "n2", "n3"]] {
            let job = detecting(&network, members, one_liar());
            for job in [
                job.clone(),
                job.clone().key_bytes(16),
                job.clone().message(1000),
            ] {
                let plan = plan(&network, job);
                assert!(assert_holds(&plan) > 0);
                assert_eq!(Audit::new(&plan).run().unwrap().exempt_harms, 0);
            }
            // The control: the same number of paths, and nothing to check the key against.
            let unchecked = job
                .liars(Liars::Survive)
                .threat(Threat::new().with_observe(1));
            let report = Audit::new(&plan(&network, unchecked))
                .threat(one_liar())
                .run()
                .unwrap();
            assert!(
                report
                    .worst
                    .harmed
                    .iter()
                    .any(|harm| harm.2 == Verdict::Wrong)
            );
        }
    }
}

#[test]
fn on_random_maps_every_budget_purpose_and_scheme_holds() {
    let none = Threat::new();
    let budgets = [
        one_liar(),
        none.with_jam(1),
        none.with_jam(1).with_jamming(Jamming::Additive),
        none.with_control(2),
        one_liar().with_observe(1),
        one_liar().with_jam(1).with_timing(keycast::Timing::Ordered),
    ];
    let (mut stopped, mut schemes) = (0, Vec::new());
    for (seed, threat) in (0..).zip(budgets.iter().cycle().take(12)) {
        let network = generate::random_mesh(9, 3, seed).unwrap();
        let key = detecting(&network, &["n3", "n6", "n8"], *threat);
        let jobs = [
            key.clone(),
            key.clone().source("n1").key_bytes(100),
            key.clone().scheme(Scheme::Paths).message(100),
            key.clone().scheme(Scheme::Full),
            key.clone().scheme(Scheme::Partial),
            key.shares(100, None, None),
        ];
        for plan in jobs
            .into_iter()
            .filter_map(|job| Plan::new(&network, &job.build().unwrap()).ok())
        {
            stopped += assert_holds(&plan);
            schemes.push(plan.scheme());
        }
    }
    assert!(
        stopped > 1000 && schemes.len() > 40,
        "{stopped} {schemes:?}"
    );
    assert!(
        [Scheme::Routed, Scheme::Full, Scheme::Partial]
            .iter()
            .all(|scheme| schemes.contains(scheme))
    );
}

#[test]
fn a_member_that_detects_a_lie_says_so_and_outputs_nothing() {
    let network = ring(4);
    let plan = plan(&network, detecting(&network, &["n2"], one_liar()));
    for (attack, alarm) in [(Attack::Random, true), (Attack::Silent, false)] {
        let mut adversary = Adversary::new(&plan, at(&plan, "n1"), attack);
        let member = &batch::<Gf128>(&plan, 0, &mut adversary).received[0];
        assert_eq!((member.verdict, member.alarm), (Verdict::Missing, alarm));
        assert!(member.symbols.is_none());
    }
}

#[test]
fn an_alarm_tells_a_jammer_nothing_within_the_budget() {
    let network = ring(4);
    let plan = plan(
        &network,
        detecting(&network, &["n2"], Threat::new().with_jam(1)),
    );
    let leaks = |roles| {
        Experiment::new(&plan, at(&plan, roles))
            .run(Attack::Guess)
            .unwrap()
            .shows_leak()
    };
    assert!(!leaks("n1:jam"));
    assert!(leaks("n1:jam n3:observe"));
}

#[test]
fn only_a_member_that_is_itself_observed_can_be_fooled() {
    let network = generate::layered(3, 1, 3, 1, 1).unwrap();
    let job = job(&network, &["t0"], one_liar().with_observe(1)).liars(Liars::Detect);
    let plan = plan(&network, job);
    assert_eq!(plan.exempt_terminals(), [node(&plan, "t0")]);
    let report = Audit::new(&plan).run().unwrap();
    assert!(report.is_ok() && report.exempt_harms > 0);
}

#[test]
fn failures_in_a_small_field_stay_within_the_bound() {
    const TRIALS: u64 = 4000;
    let network = ring(4);
    let plan = plan(&network, detecting(&network, &["n2"], one_liar()));
    let simulation = Simulation::<Fp<101>>::new(&plan).unwrap();
    let bound = plan.failure_bound::<Fp<101>>(Batch::new(0, 12));
    for attack in [Attack::Random, Attack::Forge, Attack::Shift] {
        let mut adversary = Adversary::new(&plan, at(&plan, "n1"), attack);
        let is_wrong = |&index: &u64| {
            let outcome = simulation.run(
                Batch::new(index, 12),
                &mut Entropy::seeded(7),
                None,
                &mut adversary,
            );
            outcome.unwrap().received[0].verdict == Verdict::Wrong
        };
        let share = (0..TRIALS).filter(is_wrong).count() as f64 / TRIALS as f64;
        assert!(share <= bound, "{attack}: {share} of {bound}");
        // An error with as many roots as fit comes close to it.
        assert!(
            attack != Attack::Forge || share > 0.75 * bound,
            "{share} of {bound}"
        );
    }
}

/// The coefficients of P(y − by), from those of P(y).
fn shifted(polynomial: &[Gf128], by: Gf128) -> Vec<Gf128> {
    let mut result = vec![Gf128::ZERO; polynomial.len()];
    for &coefficient in polynomial.iter().rev() {
        for at in (0..result.len()).rev() {
            result[at] =
                at.checked_sub(1).map_or(coefficient, |lower| result[lower]) - by * result[at];
        }
    }
    result
}

/// A code as a polynomial in the point: the key's symbols, and a leading term if there is one.
fn code(key: &[Gf128], leading: Option<usize>) -> Vec<Gf128> {
    let mut polynomial = [&[Gf128::ZERO], key].concat();
    if let Some(exponent) = leading {
        polynomial.resize(exponent, Gf128::ZERO);
        polynomial.push(Gf128::ONE);
    }
    polynomial
}

/// The member "m" hands the key on to "v", and carries one lane of its detector. It shifts the point,
/// and changes the key and the code to fit what it takes the code to be.
struct ShiftingMember<'a> {
    plan: &'a Plan,
    leading: Option<usize>,
    queue: VecDeque<Envelope>,
    /// The key as it was sent and as it was passed on, and the true point.
    keys: [Vec<Gf128>; 2],
    point: Gf128,
    /// What the forgery adds to the point and to the code.
    offsets: [Gf128; 2],
}

impl Medium for ShiftingMember<'_> {
    fn drew(&mut self, _: NodeId, draw: Draw, symbols: &[Gf128]) {
        self.point = if draw.is_hash_point() {
            symbols[0]
        } else {
            self.point
        };
    }

    fn send(&mut self, mut envelope: Envelope) {
        let channel = envelope.message.channel;
        let mut symbols = envelope.message.symbols.to_vec();
        if envelope.from == node(self.plan, "m")
            && self.plan.channels()[channel].detector().is_none()
        {
            let by = Gf128::point(5).unwrap();
            let forged = shifted(&code(&symbols, self.leading), by);
            self.offsets = [by, -forged[0]];
            self.keys = [symbols.clone(), forged[1..=symbols.len()].to_vec()];
            symbols.clone_from(&self.keys[1]);
        } else if envelope.from == node(self.plan, "m") {
            let inputs = self.plan.decoders()[0].inputs();
            let points: Vec<Gf128> = inputs
                .iter()
                .map(|lane| Gf128::point(lane.point.into()).unwrap())
                .collect();
            let own = inputs
                .iter()
                .position(|lane| lane.channel == channel)
                .unwrap();
            let scale = Interpolator::new(&points).unwrap().coefficient_weights(0)[own]
                .invert()
                .unwrap();
            symbols
                .iter_mut()
                .zip(self.offsets)
                .for_each(|(symbol, offset)| *symbol += offset * scale);
        }
        envelope.message.symbols = Secret::from_slice(&symbols).into();
        self.queue.push_back(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope> {
        self.queue.pop_front()
    }
}

#[test]
fn a_members_forgery_would_pass_a_weakened_code_and_fails_the_real_one() {
    let network = sketch("s>m m>v s>a a>v");
    let plan = plan(
        &network,
        job(&network, &["m", "v"], one_liar())
            .liars(Liars::Detect)
            .scheme(Scheme::Routed),
    );
    let mut blueprint = plan.blueprint().clone();
    let handovers = format!(
        r#"[{{"weight":1,"deliveries":[{{"width":1,"casts":[],"handovers":[{{"from":0,"to":{m}}},{{"from":{m},"to":{v}}}]}}]}}]"#,
        m = node(&plan, "m").index(),
        v = node(&plan, "v").index()
    );
    blueprint.executions[0].stripes = serde_json::from_str(&handovers).unwrap();
    blueprint.executions[0]
        .detectors
        .retain(|detector| detector.member == node(&plan, "v"));
    let plan = Plan::from_blueprint(&network, plan.job(), blueprint).unwrap();

    // Four symbols with an even exponent, with no leading term, and with the real exponent.
    for (leading, would_pass) in [(Some(6), true), (None, true), (Some(7), false)] {
        for index in 0..20 {
            let mut member = ShiftingMember {
                plan: &plan,
                leading,
                queue: VecDeque::new(),
                keys: Default::default(),
                point: Gf128::ZERO,
                offsets: [Gf128::ZERO; 2],
            };
            let simulation = Simulation::new(&plan).unwrap();
            let outcome = simulation.run(
                Batch::new(index, 4),
                &mut Entropy::seeded(3),
                None,
                &mut member,
            );
            assert!(outcome.unwrap().received[1].alarm);

            let ShiftingMember {
                keys: [key, forged],
                point,
                offsets,
                ..
            } = member;
            let sent = Gf128::poly_eval(&code(&key, leading), point);
            let found = Gf128::poly_eval(&code(&forged, leading), point + offsets[0]);
            assert_ne!(key, forged);
            assert_eq!(found == sent + offsets[1], would_pass, "{leading:?}");
        }
    }
}
