//! Random networks, budgets, liars and orders of delivery.

use keycast::{
    Entropy, Error, Jamming, Job, Keys, Plan, Run, Scheme, Threat, Timing, Verdict,
    graph::{self, Network, NodeId, generate},
};
use proptest::{prelude::*, sample::select};

use crate::support::{
    Hostile, bytes, job, leak, parallel, plan, ragged, relays, run, seeded, sketch,
};

const SCHEMES: &[Scheme] = &[
    Scheme::Auto,
    Scheme::Full,
    Scheme::Partial,
    Scheme::Paths,
    Scheme::Routed,
];

fn threats() -> impl Strategy<Value = Threat> {
    let models = (
        select(&[Jamming::Additive, Jamming::Overwrite][..]),
        select(&[Timing::Ordered, Timing::Rushing][..]),
    );
    (0..=2_usize, 0..=1_usize, 0..=1_usize, models).prop_map(
        |(observe, jam, control, (jamming, timing))| {
            Threat::new()
                .with_observe(observe)
                .with_jam(jam)
                .with_control(control)
                .with_jamming(jamming)
                .with_timing(timing)
        },
    )
}

/// A network of this kind whose source and terminals are returned with it.
fn network(kind: usize, d: usize, seed: u64) -> (Network, &'static str, Vec<String>) {
    let last = |nodes: usize| (nodes - 4..nodes).map(|node| format!("n{node}")).collect();
    match kind {
        0 => (
            generate::layered(d + 1, 3, d, 4, seed).unwrap(),
            "s",
            (0..4).map(|at| format!("t{at}")).collect(),
        ),
        1 => (
            generate::random_connected(d + 9, d, seed).unwrap(),
            "s",
            last(d + 9),
        ),
        _ => (
            generate::random_mesh(d + 9, d, seed).unwrap(),
            "n0",
            last(d + 9),
        ),
    }
}

/// The plan, unless a theorem that was asked for does not apply.
fn try_plan(network: &Network, job: &Job) -> Option<Plan> {
    match Plan::new(network, job) {
        Err(Error::Cyclic { .. } | Error::Inapplicable { .. })
            if matches!(job.scheme(), Scheme::Full | Scheme::Partial) =>
        {
            None
        }
        // Routes that form a cycle are held to rushing, where correction needs a path more for a jammer.
        Err(Error::Cyclic { .. })
            if job.threat().timing == keycast::Timing::Ordered
                && job.threat().jam * job.threat().observed_sources > 0 =>
        {
            None
        }
        outcome => Some(outcome.unwrap()),
    }
}

fn assert_withstands_liars(plan: &Plan, seed: u64) {
    let (threat, nodes) = (plan.job().threat(), relays(plan));
    for turn in 0..4 {
        let picks = bytes(threat.writers(), seed.wrapping_add(turn));
        let liars: Vec<NodeId> = picks
            .iter()
            .map(|&pick| nodes[pick as usize % nodes.len()])
            .collect();
        let mut medium = if threat.jamming == Jamming::Additive {
            Hostile::adding(&liars, turn)
        } else {
            Hostile::new(&liars, turn)
        };
        let outcome = run(plan, &mut medium);
        assert!(outcome.is_ok(), "{outcome:?} with liars {liars:?}");
        for route in &outcome.suspects {
            assert!(
                route[..route.len() - 1]
                    .iter()
                    .any(|node| liars.contains(node)),
                "{route:?} was framed"
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn terminals_agree(
        threat in threats(), spare in 0..=2_usize, kind in 0..3_usize, scheme in select(SCHEMES),
        keys in select(&[Keys::Independent, Keys::Threshold][..]), key_bytes in select(&[1, 32, 1000, 70_001][..]), seed: u64,
    ) {
        let (network, source, terminals) = network(kind, threat.paths_needed() + spare, seed);
        let job = Job::builder(&network).source(source).group("a", &terminals[..3]).group("b", &terminals[3..]);
        let job = job.threat(threat).scheme(scheme).keys(keys).key_bytes(key_bytes).build().unwrap();
        let plan = try_plan(&network, &job);
        let rushing_costs = threat.timing == Timing::Rushing && threat.observe > 0 && threat.writers() > 0;
        prop_assert!(plan.is_some() || kind > 0 || rushing_costs, "the theorems apply to a layered network");
        plan.iter().for_each(|plan| assert_withstands_liars(plan, seed));
    }

    #[test]
    fn one_path_short_is_refused_except_next_to_the_source(threat in threats(), kind in 0..3_usize, scheme in select(SCHEMES), seed: u64) {
        let d = threat.paths_needed() - 1;
        prop_assume!(d > 0);
        let (network, source, _) = network(kind, d, seed);
        let from = network.find(source).unwrap();
        for node in network.nodes().filter(|&node| node != from && graph::connectivity(&network, from, node) == d) {
            let job = Job::builder(&network).source(source).group("g", [network.name(node)]).threat(threat);
            if network.trunk_between(from, node).is_some() {
                assert_withstands_liars(&plan(&network, job), seed);
            } else {
                let Err(Error::Infeasible(shortfall)) = Plan::new(&network, &job.scheme(scheme).build().unwrap()) else { panic!("not refused") };
                let weak = &shortfall.terminals()[0];
                prop_assert_eq!((shortfall.needed(), weak.terminal, weak.connectivity, weak.cut.len()), (d + 1, node, d, d));
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn terminals_agree_across_weak_relays(threat in threats(), spare in 1..=2_usize, scheme in select(SCHEMES), seed: u64) {
        let d = threat.paths_needed() + spare;
        let network = ragged(d + 10, d, seed);
        let job = job(&network, &["t0", "t1"], threat).scheme(scheme).key_bytes(5000).build().unwrap();
        if !matches!(Plan::new(&network, &job.clone().with_scheme(Scheme::Paths)), Err(Error::Infeasible(_))) {
            try_plan(&network, &job).iter().for_each(|plan| assert_withstands_liars(plan, seed));
        }
    }

    #[test]
    fn sources_that_are_members_agree_too(threat in threats(), observed in 0..=1_usize, scheme in select(SCHEMES), seed: u64) {
        let threat = threat.with_observed_sources(observed);
        let (network, _, mut terminals) = network(2, threat.paths_needed() + 1, seed);
        terminals.push("n1".to_owned());
        let job = Job::builder(&network).source("n0").source("n1").group("a", &terminals[2..]).group("b", &terminals[..3]);
        let job = job.threat(threat).scheme(scheme).key_bytes(777).build().unwrap();
        try_plan(&network, &job).iter().for_each(|plan| assert_withstands_liars(plan, seed));
    }

    #[test]
    fn no_two_relays_learn_anything(kind in 0..3_usize, scheme in select(SCHEMES), spare in 0..=1_usize, seed: u64) {
        let (network, source, terminals) = network(kind, 3 + spare, seed);
        let job = Job::builder(&network).source(source).group("g", &terminals).threat(Threat::new().with_observe(2));
        let job = job.scheme(scheme).key_bytes(96).build().unwrap();
        let Some(plan) = try_plan(&network, &job) else { return Ok(()) };
        let mut outsiders = relays(&plan);
        outsiders.retain(|node| !job.groups()[0].members().contains(node));
        for pair in outsiders.windows(2) {
            prop_assert_eq!(leak(&plan, 6, 0, pair, &[]), 0);
        }
        prop_assert_eq!(leak(&plan, 6, 0, &relays(&plan), &[]), 6, "the control: all nodes together know the key");
    }
}

#[test]
fn one_liar_too_many_denies_the_key() {
    let network = parallel(3);
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new().with_control(1)),
    );
    let liars = ["p0", "p1"].map(|name| network.find(name).unwrap());
    assert!(run(&plan, &mut Hostile::adding(&liars[..1], 0)).is_ok());
    let denied = (0..8).filter(|&seed| {
        run(&plan, &mut Hostile::adding(&liars, seed)).verdicts[0].2 == Verdict::Missing
    });
    assert!(denied.count() > 0);
    let mut medium = Hostile::adding(&relays(&plan), 0);
    assert!(
        matches!(Run::new(&plan).medium(&mut medium).collect(), Err(Error::Undelivered { terminals, .. }) if terminals == ["t"])
    );
}

#[test]
fn messages_of_any_length_arrive_under_attack() {
    let network = generate::layered(5, 2, 5, 2, 3).unwrap();
    let liar = [network.find("r1_0").unwrap()];
    for (&scheme, length) in SCHEMES
        .iter()
        .flat_map(|scheme| [0, 1, 17, 3_000_001].map(|length| (scheme, length)))
    {
        let message = bytes(length, 5);
        let plan = plan(
            &network,
            job(&network, &["t0", "t1"], Threat::new().with_control(1))
                .scheme(scheme)
                .message(length as u64),
        );
        let (mut medium, mut input) = (Hostile::new(&liar, 9), &message[..]);
        let received = Run::new(&plan)
            .medium(&mut medium)
            .input(&mut input)
            .collect()
            .unwrap();
        assert!(
            received.get("g", "t0") == Some(&message) && received.get("g", "t1") == Some(&message),
            "{scheme}, {length} bytes"
        );
    }
}

#[test]
fn seeded_runs_repeat_on_any_number_of_threads_and_batches_differ() {
    let network = sketch("s-a s-b a-t b-t");
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new().with_observe(1)).key_bytes(1_000_003),
    );
    assert!(plan.batches().count() > 4);
    let key = |entropy, threads| {
        Run::new(&plan)
            .entropy(entropy)
            .threads(threads)
            .collect()
            .unwrap()
            .get("g", "t")
            .unwrap()
            .to_vec()
    };
    let first = key(Entropy::seeded(7), 1);
    assert!(first == key(Entropy::seeded(7), 3) && first != key(Entropy::seeded(8), 1));
    for key in [first, key(Entropy::os(), 2)] {
        let symbols: std::collections::HashSet<&[u8]> = key.chunks(16).collect();
        assert_eq!(
            (key.len(), symbols.len()),
            (1_000_003, 1_000_003_usize.div_ceil(16))
        );
    }
}

#[test]
fn a_source_may_be_the_only_member_of_a_group() {
    let network = sketch("s>a s>b a>t b>t r>a r>b r>s");
    for scheme in SCHEMES {
        let job = job(&network, &["s"], Threat::new().with_observe(1))
            .source("r")
            .scheme(*scheme);
        assert!(Run::new(&plan(&network, job)).collect().is_ok(), "{scheme}");
    }
}
