//! Which plan is chosen: `auto` is never below a scheme that could have been named, and plans are frugal.

use keycast::{
    Jamming, Job, Keys, Plan, Scheme, Threat, Timing,
    graph::{Network, NetworkBuilder},
};
use proptest::prelude::*;

use crate::support::{bytes, seeded};

/// Links between the nodes "n0", "n1", …, each with a capacity.
fn weighted(links: impl IntoIterator<Item = (usize, usize, f64)>) -> Network {
    let mut builder = NetworkBuilder::undirected();
    for (from, to, capacity) in links {
        let [from, to] = [from, to].map(|node| builder.node(format!("n{node}")));
        builder.link_with_capacity(from, to, capacity);
    }
    builder.build().unwrap()
}

fn assert_auto_is_best(network: &Network, threat: Threat, keys: Keys, key_bytes: u64) {
    let job = Job::builder(network).source("n0").threat(threat).keys(keys);
    let job = job
        .group("a", ["n7", "n3"])
        .group("b", ["n6", "n4"])
        .group("c", ["n5"]);
    let job = job.key_bytes(key_bytes).build().unwrap();
    let rate = |scheme| {
        Plan::new(network, &job.clone().with_scheme(scheme)).map_or(0.0, |plan| plan.rate())
    };
    let auto = rate(Scheme::Auto);
    for scheme in [Scheme::Full, Scheme::Partial, Scheme::Paths, Scheme::Routed] {
        assert!(auto >= rate(scheme) * (1.0 - 1e-9), "{scheme} beats {auto}");
    }
}

#[test]
fn partial_is_tried_even_without_weak_relays() {
    let capacities: [&[f64]; 7] = [
        &[8.0, 1.0, 1.0, 1.0],
        &[0.5, 0.5, 0.5, 1.0, 8.0, 1.0],
        &[2.0, 1.0, 1.0, 0.5, 1.0],
        &[2.0, 1.0, 8.0, 0.5],
        &[1.0, 8.0, 1.0],
        &[1.0, 2.0],
        &[2.0],
    ];
    let links = capacities.iter().enumerate().flat_map(|(from, row)| {
        (from + 1..)
            .zip(*row)
            .map(move |(to, &capacity)| (from, to, capacity))
    });
    let threat = Threat::new().with_jam(1).with_jamming(Jamming::Additive);
    assert_auto_is_best(&weighted(links), threat, Keys::Threshold, 16);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn auto_is_never_below_a_named_scheme(
        seed: u64,
        [observe, jam, control] in [0..2_usize, 0..2, 0..2],
        [additive, ordered, threshold, long]: [bool; 4],
    ) {
        let pairs = (0..8).flat_map(|from| (from + 1..8).map(move |to| (from, to)));
        let links = pairs.zip(bytes(28, seed)).filter_map(|((from, to), die)| {
            let is_linked = to == from + 1 || (die > 30 && (from > 0 || to < 6));
            is_linked.then_some((from, to, [0.5, 1.0, 2.0, 8.0][usize::from(die % 4)]))
        });
        let threat = Threat::new().with_observe(observe).with_jam(jam).with_control(control * (1 - jam))
            .with_jamming(if additive { Jamming::Additive } else { Jamming::Overwrite })
            .with_timing(if ordered { Timing::Ordered } else { Timing::Rushing });
        let keys = if threshold { Keys::Threshold } else { Keys::Independent };
        assert_auto_is_best(&weighted(links), threat, keys, if long { 4096 } else { 16 });
    }
}

#[test]
fn hashes_keep_to_the_sites_that_carry_the_key() {
    let network = keycast::graph::generate::random_mesh(50, 3, 1).unwrap();
    let job = Job::builder(&network)
        .source("n0")
        .group("g", ["n16", "n33", "n49"]);
    let job = job.threat(Threat::new().with_control(1)).key_bytes(1 << 20);
    let plan = Plan::new(&network, &job.build().unwrap()).unwrap();
    let carries_key = |node| {
        plan.links()
            .iter()
            .any(|link| link.to == node && link.bytes > 1 << 15)
    };
    let idle = plan
        .participants()
        .into_iter()
        .skip(1)
        .filter(|&node| !carries_key(node));
    assert!(plan.log2_failure_bound().is_some() && idle.count() <= 1);
}
