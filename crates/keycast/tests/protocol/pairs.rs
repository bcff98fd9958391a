//! Many groups, each with a plan of its own, routed together.

use keycast::{
    Error, Job, JobBuilder, JobError, Liars, Plan, PlanSet, Run, Scheme, Threat,
    graph::{Network, NetworkBuilder, generate},
};

use crate::support::{bytes, sketch};

fn against_one_liar(network: &Network) -> JobBuilder<'_> {
    let job = Job::builder(network).threat(Threat::new().with_control(1));
    job.liars(Liars::Best).key_bytes(1 << 20)
}

fn plans(network: &Network, jobs: JobBuilder<'_>) -> PlanSet {
    PlanSet::new(network, &jobs.build_set().unwrap()).unwrap()
}

/// A mesh whose links differ a hundredfold.
fn uneven(nodes: usize, seed: u64) -> Network {
    let mesh = generate::random_mesh(nodes, 2 + seed as usize % 2, seed).unwrap();
    let mut builder = NetworkBuilder::undirected();
    for (trunk, die) in mesh.trunks().iter().zip(bytes(mesh.trunks().len(), seed)) {
        let [from, to] = [trunk.from(), trunk.to()].map(|node| builder.node(mesh.name(node)));
        builder.link_with_capacity(from, to, 100_f64.powf(f64::from(die) / 255.0));
    }
    builder.build().unwrap()
}

fn assert_near(found: f64, exact: f64) {
    assert!((found / exact - 1.0).abs() < 0.01, "{found} is not {exact}");
}

#[test]
fn a_ring_gets_the_rate_that_counting_gives() {
    // Each of the five pairs that are not neighbours uses every link once, and each link has one more pair.
    let network = sketch("a-b b-c c-d d-e e-a");
    let set = plans(
        &network,
        against_one_liar(&network).pairs(["a", "b", "c", "d", "e"]),
    );
    assert_near(set.rate(), 1.0 / 6.0);
    assert_near(set.rate_bound().unwrap(), 1.0 / 6.0);
    let kinds = set
        .plans()
        .iter()
        .map(|plan| (plan.job().groups()[0].name(), plan.job().liars()));
    assert_eq!(
        kinds.take(2).collect::<Vec<_>>(),
        [("a+b", Liars::Survive), ("a+c", Liars::Detect)]
    );
    assert!(
        set.plans()
            .iter()
            .all(|plan| Run::new(plan).collect().is_ok())
    );
}

#[test]
fn uneven_meshes_come_close_to_the_bound_and_never_pass_it() {
    for seed in 0..6 {
        let network = uneven(16, seed);
        let jobs = against_one_liar(&network).pairs(["n0", "n3", "n7", "n8", "n12", "n15"]);
        let jobs = if seed < 4 {
            jobs
        } else {
            jobs.trust("n5").trust("n9")
        };
        let set = plans(&network, jobs.clone());
        let bound = set.rate_bound().unwrap();
        assert!(
            set.rate() > 0.97 * bound && set.asymptotic_rate() <= bound,
            "{seed}: {} of {bound}",
            set.rate()
        );
        // The control: the same pairs, each planned as if it were alone, crowd the same links.
        let mut loads = vec![0.0; network.trunks().len()];
        for link in set
            .plans()
            .iter()
            .flat_map(|plan| Plan::new(&network, plan.job()).unwrap().links().to_vec())
        {
            let trunk = network.trunk_between(link.from, link.to).unwrap();
            loads[trunk] += link.bytes as f64 / network.trunks()[trunk].capacity();
        }
        assert!(f64::from(1 << 20) / loads.into_iter().fold(0.0, f64::max) <= bound);
        // A short key gets less, but has the same bound.
        assert_eq!(
            plans(&network, jobs.key_bytes(32)).rate_bound(),
            Some(bound)
        );
    }
}

#[test]
fn weights_divide_a_shared_link() {
    let network = sketch("a-x b-x x-y y-c y-d");
    let jobs = against_one_liar(&network)
        .group("one", ["a", "c"])
        .group("three", ["b", "d"]);
    let set = plans(
        &network,
        jobs.clone().trust_cut_nodes().weight("three", 3.0),
    );
    assert_eq!(
        [set.rate(), set.rate_of(0), set.rate_of(1)],
        [0.25, 0.25, 0.75]
    );
    assert_eq!(set.best_upgrade(), set.bottleneck());
    assert!(matches!(
        jobs.clone().weight("two", 2.0).build_set(),
        Err(JobError::UnknownGroup { .. })
    ));
    assert!(matches!(
        jobs.clone().weight("one", f64::NAN).build_set(),
        Err(JobError::Weight { .. })
    ));
    let Err(Error::Infeasible(shortfall)) = PlanSet::new(&network, &jobs.build_set().unwrap())
    else {
        panic!("both groups have one path");
    };
    assert_eq!(shortfall.terminals().len(), 2);
}

#[test]
fn the_member_that_can_do_most_deals() {
    // Only "hub" is next to both others, and in a directed network only one end can send.
    let network = sketch("a-hub hub-b a-x x-b");
    let set = plans(
        &network,
        against_one_liar(&network).group("g", ["a", "b", "hub"]),
    );
    let job = set.plans()[0].job();
    assert_eq!(
        (network.name(job.sources()[0]), job.liars()),
        ("hub", Liars::Survive)
    );
    let network = sketch("b>a");
    assert_eq!(
        plans(&network, against_one_liar(&network).pairs(["a", "b"])).rate(),
        1.0
    );
}

#[test]
fn groups_and_pairs_are_routed_together_by_any_scheme_that_applies() {
    let network = uneven(12, 1);
    for scheme in [Scheme::Auto, Scheme::Paths, Scheme::Routed] {
        let jobs = against_one_liar(&network)
            .group("g", ["n1", "n4", "n9", "n11"])
            .pairs(["n0", "n5", "n7"]);
        let set = plans(&network, jobs.scheme(scheme).key_bytes(20_000));
        assert!(
            set.plans()
                .iter()
                .all(|plan| Run::new(plan).collect().is_ok())
        );
        assert!(set.rate() > 0.0 && set.rate_bound().is_none());
    }
}

#[test]
fn groups_of_one_source_share_a_plan_unless_they_differ() {
    let network = sketch("s-a a-t s-b b-t s-c c-u s-d d-u s-e e-u");
    let jobs = against_one_liar(&network)
        .source("s")
        .group("two", ["t"])
        .group("three", ["u"]);
    let kinds = |jobs| {
        plans(&network, jobs)
            .plans()
            .iter()
            .map(|plan| plan.job().liars())
            .collect::<Vec<_>>()
    };
    assert_eq!(kinds(jobs.clone()), [Liars::Detect, Liars::Survive]);
    assert_eq!(kinds(jobs.liars(Liars::Detect)), [Liars::Detect]);
}

#[test]
fn no_bound_is_claimed_where_tags_need_fewer_paths_than_votes() {
    let network = crate::support::parallel(4);
    let bound = |threat: Threat| {
        let jobs = crate::support::job(&network, &["t"], threat.with_observe(1).with_jam(1));
        plans(&network, jobs).rate_bound()
    };
    assert!(bound(Threat::new()).is_some() && bound(crate::support::ordered()).is_none());
}

#[test]
fn one_secret_has_one_dealing_and_one_trust() {
    let network = sketch("s-a s-b s-c s-d");
    let job =
        |name: &str, members: [&str; 2]| Job::builder(&network).source("s").group(name, members);
    let (first, second) = (job("g", ["a", "b"]), job("h", ["c", "d"]));
    let set = |jobs: [JobBuilder<'_>; 2]| {
        keycast::JobSet::new(jobs.map(|job| (job.build().unwrap(), 1.0)))
    };
    assert!(set([first.clone().message(9), second.clone().message(9)]).is_ok());
    assert!(
        set([
            first.clone().message(9),
            second.clone().message(9).trust("a")
        ])
        .is_err()
    );
    assert!(set([first.shares(9, None, None), second.shares(9, None, None)]).is_err());
}

#[test]
fn trust_is_not_called_fewest_where_another_member_could_deal() {
    let network = sketch("a-x x-b b-c");
    let advice = |members: &[&str]| {
        let jobs = against_one_liar(&network)
            .group("g", members)
            .build_set()
            .unwrap();
        keycast::Advice::for_set(&network, &jobs)
            .unwrap()
            .trust_is_fewest
    };
    assert!(advice(&["a", "c"]) && !advice(&["a", "b", "c"]));
}
