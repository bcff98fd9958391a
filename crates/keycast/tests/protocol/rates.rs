//! Rates, counted from the links, against the paper's formulas.

use keycast::{
    Error, Jamming, Job, Keys, Plan, Scheme, Threat,
    graph::{self, Network, NetworkBuilder, generate},
    wiring::Method,
};
use proptest::prelude::*;

use crate::support::{
    Hostile, job, measured_rate, ordered, parallel, plan, ragged, relays, run, seeded, sketch,
};

#[test]
fn feasibility_and_capacity_follow_lemma_1() {
    let threat = Threat::new().with_observe(1).with_jam(2).with_control(1);
    let capacities = |threat: Threat| [5, 6, 7, 8, 9].map(|paths| threat.capacity(paths));
    assert_eq!(
        capacities(threat.with_jamming(Jamming::Additive)),
        [0, 1, 2, 3, 4]
    );
    assert_eq!(capacities(threat), [0, 0, 0, 3, 4]);
    // Under rushing the two jammers are readers too.
    let corrected = threat.with_observed_sources(1);
    assert_eq!(corrected.paths_needed(), 11);
    assert_eq!(
        corrected
            .with_timing(keycast::Timing::Ordered)
            .paths_needed(),
        9
    );
    assert_eq!(Threat::new().with_control(usize::MAX).capacity(5), 0);
}

#[test]
fn theorem_1_comes_close_to_capacity() {
    let network = generate::layered(9, 4, 7, 4, 1).unwrap();
    let job = job(
        &network,
        &["t0", "t1"],
        ordered().with_observe(1).with_jam(1).with_control(1),
    )
    .group("h", ["t2", "t3"]);
    let plan = plan(
        &network,
        job.keys(Keys::Threshold)
            .scheme(Scheme::Full)
            .key_bytes(768 << 10),
    );
    let rate = measured_rate(&plan);
    assert_eq!(
        (plan.capacity(), plan.asymptotic_rate(), plan.rate()),
        (3.0, 3.0, rate)
    );
    assert!((2.85..3.0).contains(&rate), "{rate}");
}

#[test]
fn the_reported_loads_are_those_that_cross_the_links() {
    let network = generate::random_mesh(16, 3, 2).unwrap();
    for (scheme, key_bytes) in [
        (Scheme::Paths, 33),
        (Scheme::Routed, 33),
        (Scheme::Routed, 3_000_000),
    ] {
        let job = Job::builder(&network)
            .source("n0")
            .group("g", ["n5", "n9", "n15"])
            .threat(Threat::new().with_control(1));
        let plan = plan(&network, job.scheme(scheme).key_bytes(key_bytes));
        let mut medium = Hostile::new(&[], 0);
        run(&plan, &mut medium);
        let reported = plan
            .links()
            .iter()
            .map(|link| ((link.from, link.to), link.bytes / 16));
        assert!(reported.eq(medium.crossed));
    }
}

#[test]
fn the_decoder_is_chosen_by_rate_at_the_length_asked_for() {
    let network = parallel(5);
    let method = |key_bytes| {
        plan(
            &network,
            job(&network, &["t"], Threat::new().with_control(1))
                .scheme(Scheme::Paths)
                .key_bytes(key_bytes),
        )
        .decoders()[0]
            .method()
    };
    assert_eq!(
        (method(32), method(1 << 20)),
        (Method::Correction, Method::Votes)
    );
}

#[test]
fn rushing_costs_only_where_observed_nodes_deal_on() {
    let network = generate::layered(7, 3, 7, 1, 1).unwrap();
    let rate = |threat: Threat, scheme| {
        plan(
            &network,
            job(&network, &["t0"], threat)
                .scheme(scheme)
                .key_bytes(4 << 20),
        )
        .asymptotic_rate()
    };
    // A jammer that overwrites would cost a reader too.
    let both = Threat::new()
        .with_observe(1)
        .with_jam(1)
        .with_control(1)
        .with_jamming(Jamming::Additive);
    assert_eq!(
        rate(
            ordered().with_observe(1).with_jam(1).with_control(1),
            Scheme::Full
        ),
        3.0
    );
    assert_eq!(rate(both, Scheme::Full), 2.0);
    assert_eq!(rate(both, Scheme::Paths), 3.0);
    assert_eq!(rate(both.with_observe(0), Scheme::Full), 4.0);
}

#[test]
fn load_follows_capacity() {
    let mut builder = NetworkBuilder::undirected();
    let (source, terminal) = (builder.node("s"), builder.node("t"));
    for (name, capacity) in [("thin", 1.0), ("wide", 100.0), ("wider", 200.0)] {
        let relay = builder.node(name);
        builder
            .link_with_capacity(source, relay, capacity)
            .link_with_capacity(relay, terminal, capacity);
    }
    let network = builder.build().unwrap();
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new().with_observe(1)).key_bytes(1 << 16),
    );
    assert_eq!(measured_rate(&plan), 100.0);
    assert_eq!(plan.bottleneck().unwrap().capacity(), 100.0);
}

#[test]
fn routed_load_does_not_grow_with_the_terminals() {
    let network = generate::layered(8, 3, 3, 24, 5).unwrap();
    let terminals: Vec<String> = (0..24).map(|at| format!("t{at}")).collect();
    let job = Job::builder(&network)
        .source("s")
        .group("g", &terminals)
        .threat(Threat::new().with_observe(2))
        .key_bytes(1 << 16);
    let (routed, paths) = (
        plan(&network, job.clone().scheme(Scheme::Routed)),
        plan(&network, job.scheme(Scheme::Paths)),
    );
    assert!(
        measured_rate(&routed) >= 0.99 && measured_rate(&paths) <= 0.34,
        "{routed:?} {paths:?}"
    );
}

/// Five well connected relays, one of which reaches the terminals only through a chain.
pub(crate) fn weak_chain(length: usize, terminals: usize) -> Network {
    let mut links: String = (0..5)
        .map(|relay| format!("s>r{relay} ").repeat(5))
        .collect();
    links += "r4>w0 ";
    links.extend((1..length).map(|at| format!("w{}>w{at} ", at - 1)));
    for terminal in 0..terminals {
        links.extend((0..4).map(|relay| format!("r{relay}>t{terminal} ")));
        links += &format!("w{}>t{terminal} ", length - 1);
    }
    sketch(&links)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn theorem_2_is_never_below_the_paper(observe in 0..=1_usize, jam in 0..=1_usize, control in 0..=1_usize, spare in 1..=3_usize, seed: u64) {
        let threat = ordered().with_observe(observe).with_jam(jam).with_control(control);
        let d = threat.paths_needed() + spare;
        let network = ragged(d + 9, d, seed);
        let source = network.find("s").unwrap();
        let classes = graph::classify(&network, source, d).unwrap();
        let (z, chain) = (classes.weak_parents(), classes.longest_weak_chain());
        let applies = ["t0", "t1"].iter().all(|name| classes.is_full(network.find(name).unwrap()));
        prop_assume!(applies && z <= threat.capacity(d));

        let size = d - threat.writers();
        let width = if threat.readers() == 0 { size } else { size + 1 - threat.readers() - z.max(1) };
        let paper = width as f64 / if z == 0 { 1.0 } else { (size * (d - 1).pow(chain as u32 - 1) + 1) as f64 };
        let job = job(&network, &["t0"], threat).group("h", ["t1"]).keys(Keys::Threshold).scheme(Scheme::Partial);
        let plan = plan(&network, job.clone().key_bytes(64 << 20));
        prop_assert!(plan.asymptotic_rate() >= paper - 1e-9, "{plan:?} against {paper}");
        if jam > 0 && threat.readers() > 0 {
            let mut unchecked = plan.decoders().iter().filter(|decoder| decoder.method() == Method::Plain);
            prop_assert!(unchecked.all(|decoder| decoder.inputs().iter().all(|input| plan.channels()[input.channel].from() == source)));
        }

        // Twice the key on the same routes shows the rate without its fixed overhead.
        let resized = |symbols: usize| {
            let mut blueprint = plan.blueprint().clone();
            blueprint.batch_symbols = symbols;
            Plan::from_blueprint(&network, &plan.job().clone().with_key_bytes(16 * symbols as u64), blueprint).unwrap()
        };
        let crossed = |plan: &Plan| {
            let mut medium = Hostile::new(&[], 0);
            run(plan, &mut medium);
            medium.crossed
        };
        let (short, long) = (crossed(&resized(2520)), crossed(&resized(5040)));
        let growth = long.iter().map(|(&(from, to), &symbols)| (symbols - short[&(from, to)]) as f64 / network.links_between(from, to) as f64);
        prop_assert!(2520.0 / growth.fold(0.0, f64::max) >= paper - 1e-9);
        let nodes = relays(&plan);
        let liars: Vec<_> = (0..threat.writers()).map(|at| nodes[(seed as usize / 7 + at) % nodes.len()]).collect();
        prop_assert!(run(&resized(100), &mut Hostile::new(&liars, seed)).is_ok());
    }
}

/// Two layers of `d` relays between the sources "s0", "s1", … and the terminals "t0" and "t1".
fn fed_by(sources: usize, d: usize) -> Network {
    let mut links = String::new();
    for a in 0..d {
        links.extend((0..sources).map(|source| format!("s{source}>a{a} ").repeat(d)));
        links.extend((0..d).map(|b| format!("a{a}>b{b} ")));
        links += &format!("b{a}>t0 b{a}>t1 ");
    }
    sketch(&links)
}

#[test]
fn several_sources_reach_the_corollary_or_the_correction_rate() {
    let d = 5;
    for (sources, observed) in
        (2..=4).flat_map(|sources| (0..sources).map(move |observed| (sources, observed)))
    {
        let network = fed_by(sources, d);
        for (threat, scheme) in [ordered().with_observe(2), ordered().with_control(1)]
            .into_iter()
            .flat_map(|threat| {
                [
                    (threat, Scheme::Full),
                    (threat, Scheme::Partial),
                    (threat, Scheme::Paths),
                ]
            })
        {
            let job = (0..sources).fold(Job::builder(&network), |job, source| {
                job.source(format!("s{source}"))
            });
            let job = job
                .group("g", ["t0"])
                .group("h", ["t1"])
                .keys(Keys::Threshold)
                .scheme(scheme)
                .key_bytes(2 << 20);
            let plan = plan(&network, job.threat(threat.with_observed_sources(observed)));
            let corrects = observed > 0 && threat.writers() > 0;
            let width = threat.capacity(d) - if corrects { threat.writers() } else { 0 };
            let formula = (width * (sources - observed)) as f64 / sources as f64;
            assert!(
                plan.asymptotic_rate() >= formula - 1e-9 && measured_rate(&plan) >= 0.97 * formula,
                "{plan:?} against {formula}"
            );
            assert_eq!(
                plan.log2_failure_bound().is_none(),
                corrects || threat.writers() == 0
            );
            assert_eq!(
                plan.guarantees().concat().contains("observed source"),
                corrects
            );
        }
    }
}

#[test]
fn a_job_for_which_correction_leaves_no_key_is_refused_with_the_reason() {
    let network = fed_by(2, 3);
    let job = Job::builder(&network)
        .source("s0")
        .source("s1")
        .group("g", ["t0"])
        .threat(ordered().with_control(1))
        .build()
        .unwrap();
    assert!(Plan::new(&network, &job).is_ok());
    let observed = job.threat().with_observed_sources(1);
    let error = Plan::new(&network, &job.with_threat(observed)).unwrap_err();
    assert!(
        matches!(error, Error::Infeasible(_)) && error.to_string().contains("error correction"),
        "{error}"
    );
}

#[test]
fn routed_corrects_errors_where_tags_would_outweigh_a_short_key() {
    let network = generate::random_mesh(20, 5, 1).unwrap();
    let members = ["n5", "n8", "n11", "n14", "n17", "n19"];
    let job = Job::builder(&network)
        .source("n0")
        .group("g", members)
        .threat(Threat::new().with_control(1));
    let [routed, paths] =
        [Scheme::Routed, Scheme::Paths].map(|scheme| plan(&network, job.clone().scheme(scheme)));
    assert!(routed.rate() > 1.5 * paths.rate(), "{routed:?} {paths:?}");
    assert_eq!(routed.log2_failure_bound(), None);
}

#[test]
fn chains_and_dead_ends_cost_no_rate() {
    let short = sketch("s-a a-t s-b b-u t-c c-u t-d d-s u-e e-s");
    let long = sketch(
        "s-a a-a1 a1-a2 a2-t s-b b-b1 b1-u t-c c-c1 c1-u t-d d-s u-e e-e1 e1-s c1-x x-y t-l l-m \
         m-t",
    );
    for threat in [Threat::new().with_observe(1), Threat::new().with_control(1)] {
        let [short, long] = [&short, &long].map(|network| {
            plan(
                network,
                job(network, &["t", "u"], threat)
                    .scheme(Scheme::Routed)
                    .key_bytes(1 << 16),
            )
        });
        assert_eq!(short.asymptotic_rate(), long.asymptotic_rate());
        assert!(measured_rate(&long) > 0.98 * long.asymptotic_rate());
        assert!(
            !long
                .participants()
                .contains(&long.network().find("x").unwrap())
        );
    }
}
