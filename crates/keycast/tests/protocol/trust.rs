//! Trusted and avoided nodes: feasibility, loads, the checker's rules, and the advice.

use keycast::{
    Advice, Batch, Entropy, Error, Event, Job, JobBuilder, JobError, Liars, Machine, Plan, Round,
    Rule, Run, Scheme, Threat,
    blueprint::Blueprint,
    graph::{self, Network, NetworkBuilder, NodeId, generate},
};

use crate::support::{job, measured_rate, plan, sketch};

fn one_liar() -> Threat {
    Threat::new().with_control(1)
}

/// A spur, three paths, a bridge, three paths again, and two terminals behind the last node.
fn chain() -> Network {
    sketch("s-w w-a w-b w-c a-x b-x c-x x-y y-d y-e y-f d-z e-z f-z z-t z-u")
}

fn names(network: &Network, nodes: &[NodeId]) -> String {
    nodes.iter().map(|&node| network.name(node)).collect()
}

#[test]
fn a_link_to_a_trusted_node_carries_the_key_once() {
    let network = chain();
    for scheme in [Scheme::Auto, Scheme::Paths, Scheme::Routed] {
        let job = job(&network, &["t", "u"], one_liar())
            .trust_cut_nodes()
            .scheme(scheme);
        let plan = plan(&network, job.key_bytes(1 << 20));
        assert_eq!(names(&network, plan.job().trusted()), "wxyz");
        assert_eq!(names(&network, &plan.dealers()), "swy");
        let bridge = [network.find("x").unwrap(), network.find("y").unwrap()];
        let load = plan
            .links()
            .iter()
            .find(|link| [link.from, link.to] == bridge);
        assert_eq!(load.unwrap().bytes, 1 << 20);
        assert!(measured_rate(&plan) > 0.98);
    }
}

#[test]
fn a_trusted_dealer_may_get_the_key_before_it_has_drawn_its_masks() {
    let network = sketch("s>w w>a w>b a>t b>t");
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new().with_observe(1)).trust("w"),
    );
    let [source, trusted] = ["s", "w"].map(|name| network.find(name).unwrap());
    let round = |node| -> Round { Machine::new(&plan, node).unwrap().round(Batch::new(0, 2)) };
    let (mut first, mut second) = (round(source), round(trusted));
    first.deal(&mut Entropy::seeded(1), None).unwrap();
    while let Some(Event::Send { message, .. }) = first.poll() {
        second.handle(source, message);
    }
    assert!(second.poll().is_none() && !second.is_finished());
    second.deal(&mut Entropy::seeded(1), None).unwrap();
    assert_eq!(std::iter::from_fn(|| second.poll()).count(), 2);
    assert!(second.is_finished() && second.deal(&mut Entropy::seeded(2), None).is_err());
}

fn broken_rule(network: &Network, job: JobBuilder<'_>, blueprint: &Blueprint) -> Rule {
    match Plan::from_blueprint(network, &job.build().unwrap(), blueprint.clone()) {
        Err(Error::Unsound(violation)) => violation.rule(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_checker_knows_of_trust_avoidance_and_detectors() {
    let network = sketch("s-w w-a w-b a-t b-t s-spare spare-w");
    let bare = job(&network, &["t"], one_liar())
        .liars(Liars::Detect)
        .key_bytes(4096);
    let job = bare.clone().trust("w");
    let sound = plan(&network, job.clone().avoid("spare"))
        .blueprint()
        .clone();
    let changed = |change: fn(&mut Blueprint)| {
        let mut blueprint = sound.clone();
        change(&mut blueprint);
        broken_rule(&network, job.clone(), &blueprint)
    };
    assert!(Plan::from_blueprint(&network, &job.clone().build().unwrap(), sound.clone()).is_ok());
    assert_eq!(broken_rule(&network, bare, &sound), Rule::Secrecy);
    assert_eq!(
        broken_rule(&network, job.clone().avoid("a"), &sound),
        Rule::Structure
    );
    assert_eq!(
        broken_rule(&network, job.clone().liars(Liars::Survive), &sound),
        Rule::Parameters
    );
    assert_eq!(
        changed(|plan| plan.executions[0].stripes[0].deliveries.reverse()),
        Rule::Reliability
    );
    assert_eq!(
        changed(|plan| plan.executions[0].detectors.clear()),
        Rule::Detection
    );
    assert_eq!(
        changed(|plan| drop(plan.executions[0].detectors[0].deliveries.pop())),
        Rule::Detection
    );
    // A detector that one relay can read is no use against that relay.
    let readable = |plan: &mut Blueprint| plan.executions[0].detectors[0].deliveries[1].width += 1;
    assert_eq!(changed(readable), Rule::Parameters);
}

#[test]
fn a_detector_is_kept_from_other_members() {
    let network = sketch("s-m m-v s-a a-v");
    let job = job(&network, &["m", "v"], one_liar()).liars(Liars::Detect);
    let mut blueprint = plan(&network, job.clone()).blueprint().clone();
    let detector = blueprint.executions[0].detectors.last_mut().unwrap();
    let through_member = ["s", "m", "v"].map(|name| network.find(name).unwrap());
    for lane in &mut detector.deliveries[0].casts[0].holders[0].lanes {
        lane.route = through_member.to_vec();
    }
    assert_eq!(broken_rule(&network, job, &blueprint), Rule::Secrecy);
}

/// Whether some two nodes outside `trusted` separate the terminal, found by trying all.
fn has_small_cut(network: &Network, terminal: NodeId, trusted: &[NodeId]) -> bool {
    let source = NodeId::new(0);
    let open: Vec<NodeId> = network
        .nodes()
        .filter(|node| ![source, terminal].contains(node) && !trusted.contains(node))
        .collect();
    let cuts = |cut: [NodeId; 2]| {
        graph::distances(&network.without_transit(&cut), source)[terminal.index()].is_none()
    };
    open.iter().any(|&a| open.iter().any(|&b| cuts([a, b])))
}

#[test]
fn a_refusal_names_the_fewest_nodes_to_trust() {
    let mut refused = 0;
    for seed in 0..30 {
        let network = generate::random_mesh(9, 2, seed).unwrap();
        let job = Job::builder(&network)
            .source("n0")
            .group("g", ["n5", "n8"])
            .threat(one_liar());
        let terminals = ["n5", "n8"].map(|name| network.find(name).unwrap());
        let serves = |trusted: &[NodeId]| {
            !terminals
                .iter()
                .any(|&terminal| has_small_cut(&network, terminal, trusted))
        };
        let advice = Advice::new(&network, &job.clone().build().unwrap()).unwrap();
        let subsets = (0..1 << 9).map(|mask: u32| {
            network
                .nodes()
                .filter(|node| mask >> node.index() & 1 == 1)
                .collect::<Vec<_>>()
        });
        let fewest = subsets
            .filter(|nodes| serves(nodes))
            .map(|nodes| nodes.len())
            .min();
        assert_eq!(
            (Some(advice.trust.len()), advice.trust_is_fewest),
            (fewest, true),
            "{seed}"
        );

        let trusting = |nodes: &[NodeId]| {
            nodes
                .iter()
                .fold(job.clone(), |job, &node| job.trust(network.name(node)))
        };
        assert!(
            Run::new(&plan(&network, trusting(&advice.trust)))
                .collect()
                .is_ok()
        );
        if let Some((_, fewer)) = advice.trust.split_first() {
            let Err(Error::Infeasible(shortfall)) =
                Plan::new(&network, &trusting(fewer).build().unwrap())
            else {
                panic!("{seed}");
            };
            let weak = &shortfall.terminals()[0];
            assert!(
                weak.cut.len() == weak.connectivity
                    && !weak.cut.iter().any(|node| fewer.contains(node))
            );
            assert!(
                graph::distances(&network.without_transit(&weak.cut), weak.source)
                    [weak.terminal.index()]
                .is_none()
            );
            assert!(advice.detection_suffices);
            refused += 1;
        }
    }
    assert!(refused > 10, "{refused}");
}

#[test]
fn a_budget_of_zeros_is_never_offered_and_new_links_go_by_length() {
    let proposal = |lengths: [f64; 2]| {
        let mut builder = NetworkBuilder::undirected();
        let [s, a, b, hub, t] = ["s", "a", "b", "hub", "t"].map(|name| builder.node(name));
        builder
            .link(s, a)
            .link(s, b)
            .link_with_length(hub, t, 1.0, 5.0);
        builder
            .link_with_length(a, hub, 1.0, lengths[0])
            .link_with_length(b, hub, 1.0, lengths[1]);
        let network = builder.build().unwrap();
        let job = job(&network, &["t"], Threat::new().with_observe(1))
            .build()
            .unwrap();
        let advice = Advice::new(&network, &job).unwrap();
        assert!(advice.budgets.is_empty() && !advice.detection_suffices);
        network.name(advice.links[0].0).to_owned()
    };
    assert_eq!([proposal([10.0, 90.0]), proposal([90.0, 10.0])], ["a", "b"]);
}

#[test]
fn an_avoided_node_takes_no_part() {
    let network = sketch("s-a s-b s-c a-t b-t c-t");
    let job = job(&network, &["t"], one_liar()).liars(Liars::Best);
    assert_eq!(plan(&network, job.clone()).job().liars(), Liars::Survive);
    let without = plan(&network, job.clone().avoid("b"));
    assert_eq!(
        (
            without.job().liars(),
            names(&network, &without.participants())
        ),
        (Liars::Detect, "sact".to_owned())
    );
    assert_eq!(
        Plan::from_json(&without.to_json()).unwrap().links(),
        without.links()
    );
    assert!(matches!(
        job.clone().avoid("t").build(),
        Err(JobError::Avoided { .. })
    ));
    let watched = job.source("a").threat(one_liar().with_observed_sources(1));
    assert!(matches!(
        watched.liars(Liars::Detect).build(),
        Err(JobError::CannotDetect { .. })
    ));
}
