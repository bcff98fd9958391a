//! Places where the paper, followed to the letter, would leak or waste. Each test shows both sides.

use keycast::{
    Error, Jamming, Keys, Plan, Rule, Scheme, Threat,
    blueprint::Blueprint,
    graph::{Network, generate},
};

use crate::{
    rates::weak_chain,
    support::{
        Hostile, job, leak, leak_with_zeros, measured_rate, ordered, parallel, plan, relays, run,
        sketch,
    },
};

/// The edited plan as it runs when it promises no secrecy, and the rule that refuses it otherwise.
fn edited(plan: &Plan, edit: impl FnOnce(&mut Blueprint)) -> (Plan, Rule) {
    let mut blueprint = plan.blueprint().clone();
    edit(&mut blueprint);
    let Err(Error::Unsound(violation)) =
        Plan::from_blueprint(plan.network(), plan.job(), blueprint.clone())
    else {
        panic!("it passed")
    };
    (
        Plan::from_blueprint(
            plan.network(),
            &plan.job().clone().with_threat(Threat::new()),
            blueprint,
        )
        .unwrap(),
        violation.rule(),
    )
}

#[test]
fn keys_from_one_matrix_are_not_jointly_independent() {
    let network = generate::layered(3, 2, 3, 4, 1).unwrap();
    let plan = |observe, keys| {
        let job = job(&network, &["t0"], Threat::new().with_observe(observe))
            .group("b", ["t1"])
            .group("c", ["t2"])
            .group("d", ["t3"]);
        plan(&network, job.keys(keys).scheme(Scheme::Full).key_bytes(96))
    };
    let leaks = |plan: &Plan, width| {
        [&[1][..], &[1, 2], &[1, 2, 3]].map(|known| leak(plan, width, 0, &[], known))
    };
    let threshold = plan(1, Keys::Threshold);
    assert_eq!(leaks(&threshold, 2), [0, 1, 2]);
    assert_eq!(leaks(&plan(0, Keys::Threshold), 3), [1, 2, 3]);
    assert!(
        threshold
            .guarantees()
            .concat()
            .contains("not jointly independent")
    );
    assert_eq!(leaks(&plan(1, Keys::Independent), 2), [0; 3]);
    assert_eq!(leaks(&plan(0, Keys::Independent), 3), [0; 3]);
}

#[test]
fn a_relay_at_point_zero_leaks() {
    let network = parallel(2);
    let sound = plan(
        &network,
        job(&network, &["t"], Threat::new().with_observe(1)).scheme(Scheme::Paths),
    );
    let relay = [
        sound.blueprint().executions[0].stripes[0].deliveries[0].casts[0].holders[0].lanes[0].route
            [1],
    ];
    let (leaky, rule) = edited(&sound, |blueprint| {
        blueprint.executions[0].stripes[0].deliveries[0].casts[0].holders[0].lanes[0].point = 0
    });
    assert_eq!(
        (
            leak(&sound, 1, 0, &relay, &[]),
            leak(&leaky, 1, 0, &relay, &[]),
            rule
        ),
        (0, 1, Rule::Secrecy)
    );
}

fn partial(network: &Network, terminals: &[&str], threat: Threat) -> Plan {
    plan(
        network,
        job(network, terminals, threat)
            .scheme(Scheme::Partial)
            .key_bytes(4 << 20),
    )
}

#[test]
fn theorem_2s_width_leaks_without_weak_parents() {
    let network = generate::layered(3, 2, 3, 1, 1).unwrap();
    let sound = partial(&network, &["t0"], ordered().with_observe(1));
    assert_eq!(sound.blueprint().weak_relays.unwrap().weak_parents, 0);
    let (leaky, rule) = edited(&sound, |blueprint| {
        let delivery = &mut blueprint.executions[0].stripes[0].deliveries[0];
        assert_eq!(delivery.width, 2);
        // The paper's two matrices, and its k − ℓ − z + 1.
        delivery.casts.push(delivery.casts[0].clone());
        delivery.width = 3;
    });
    let relay = [network.find("r1_0").unwrap()];
    assert_eq!(
        (
            leak(&sound, 2, 0, &relay, &[]),
            leak(&leaky, 3, 0, &relay, &[]),
            rule
        ),
        (0, 1, Rule::Parameters)
    );
}

#[test]
fn theorem_2s_width_exceeds_its_matrix_without_readers() {
    let network = weak_chain(1, 1);
    let (jammed, controlled) = (
        partial(&network, &["t0"], ordered().with_jam(1)),
        partial(&network, &["t0"], tight()),
    );
    let delivery = &jammed.blueprint().executions[0].stripes[0].deliveries[0];
    assert_eq!(
        (
            delivery.casts.len(),
            delivery.width,
            jammed.asymptotic_rate()
        ),
        (1, 4, 4.0)
    );
    // With the paper's second matrix, of size k − z = 3, its width k − z + 1 = 4 does not fit.
    let mut blueprint = controlled.blueprint().clone();
    blueprint.executions[0].stripes[0].deliveries[0].width = 4;
    let refusal = Plan::from_blueprint(&network, jammed.job(), blueprint)
        .unwrap_err()
        .to_string();
    assert!(refusal.contains("size 3 hides 3 symbols"), "{refusal}");
}

/// A budget that five paths only just meet, so that a plan cannot do without the weak chain.
fn tight() -> Threat {
    ordered().with_observe(2).with_control(1)
}

#[test]
fn a_weak_relay_may_know_the_whole_first_matrix() {
    let network = weak_chain(2, 6);
    let job = (1..6).fold(
        job(&network, &["t0"], ordered().with_observe(4)),
        |job, at| job.group(format!("g{at}"), [format!("t{at}")]),
    );
    let plan = plan(&network, job.keys(Keys::Threshold).scheme(Scheme::Partial));
    let leak = |names: &[&str]| {
        let nodes: Vec<_> = names
            .iter()
            .map(|name| network.find(name).unwrap())
            .collect();
        leak(&plan, 1, 0, &nodes, &[])
    };
    assert_eq!(leak(&["w0", "r0", "r1", "r2"]), 0);
    assert_eq!(leak(&["r3", "r0", "r1", "r2"]), 0);
    assert_eq!(leak(&["w0", "r0", "r1", "r2", "r3"]), 1);
}

#[test]
fn a_chain_of_weak_relays_costs_the_same_at_any_length() {
    let plans = |threat| [1, 6].map(|length| partial(&weak_chain(length, 1), &["t0"], threat));
    let paper = |plan: &Plan| plan.blueprint().weak_relays.unwrap().paper_rate;
    let loose = plans(ordered().with_control(1));
    assert_eq!(loose.each_ref().map(paper), [0.6, 3.0 / 4097.0]);
    assert_eq!(loose.each_ref().map(Plan::asymptotic_rate), [2.0; 2]);

    let tight = plans(tight());
    assert_eq!(tight.each_ref().map(paper), [0.2, 1.0 / 4097.0]);
    assert_eq!(tight.each_ref().map(Plan::asymptotic_rate), [0.5; 2]);
    let last = tight[1].network().find("w5").unwrap();
    assert!(tight[1].participants().contains(&last));
    assert!(tight.iter().all(|plan| measured_rate(plan) > 0.49));
}

#[test]
fn a_row_is_sent_where_more_lanes_run_together_than_it_has_symbols() {
    // Seven groups want seven values of one row over one chain. The row has four symbols.
    let network = weak_chain(3, 7);
    let job = (1..7).fold(job(&network, &["t0"], tight()), |job, at| {
        job.group(format!("g{at}"), [format!("t{at}")])
    });
    let plan = plan(
        &network,
        job.keys(Keys::Threshold)
            .scheme(Scheme::Partial)
            .key_bytes(1 << 20),
    );
    let [from, to] = ["w0", "w1"].map(|name| network.find(name).unwrap());
    let delivery = &plan.blueprint().executions[0].stripes[0].deliveries[0];
    let lanes = delivery.casts[0]
        .holders
        .iter()
        .flat_map(|holder| &holder.lanes)
        .filter(|lane| lane.route.contains(&from));
    let channels = plan.channels().iter().filter(|channel| {
        (channel.from(), channel.to()) == (from, to) && channel.hash_symbols() == 0
    });
    assert_eq!((lanes.count(), channels.count()), (7, 4));
    for liar in relays(&plan) {
        assert!(run(&plan, &mut Hostile::new(&[liar], 0)).is_ok());
    }
}

#[test]
fn a_blind_overwriter_steers_a_row_that_a_weak_relay_unpacks() {
    // Three groups want three values of one row over the chain r3, w0, w1. The row has two symbols.
    let mut links = "s>r0 s>r1 s>r2 s>r3 ".repeat(4) + "r3>w0 w0>w1 ";
    for terminal in ["t0", "t1", "t2"] {
        links.extend(["r0", "r1", "r2", "w1"].map(|parent| format!("{parent}>{terminal} ")));
    }
    let network = sketch(&links);
    let overwriting = ordered().with_observe(1).with_jam(1);
    let job = job(&network, &["t0"], overwriting)
        .group("h", ["t1"])
        .group("i", ["t2"]);
    let careful = plan(
        &network,
        job.keys(Keys::Threshold)
            .scheme(Scheme::Partial)
            .key_bytes(16),
    );
    // The same routes for a jammer that only adds errors. They are packed, as in the paper.
    let adding = careful
        .job()
        .clone()
        .with_threat(overwriting.with_jamming(Jamming::Additive));
    let packed = Plan::from_blueprint(&network, &adding, careful.blueprint().clone()).unwrap();

    let [jammed, observed] = ["w0", "t2"].map(|name| network.find(name).unwrap());
    let sent_and_leaked = |plan: &Plan| {
        let sent: Vec<usize> = (0..plan.channels().len())
            .filter(|&channel| plan.channels()[channel].from() == jammed)
            .collect();
        let leaks = sent
            .iter()
            .map(|&channel| leak_with_zeros(plan, 1, 0, &[observed], &[], &[channel]));
        (sent.len(), leaks.max().unwrap())
    };
    assert_eq!(leak(&packed, 1, 0, &[observed], &[]), 0);
    assert_eq!(sent_and_leaked(&packed), (2, 1));
    assert_eq!(sent_and_leaked(&careful), (3, 0));
}

#[test]
fn ordered_timing_is_not_honoured_on_a_cycle() {
    let network = sketch("s-a s-b a-x x-y y-b x-z y-z");
    let plan = plan(
        &network,
        job(&network, &["x", "y"], ordered().with_observe(1)).scheme(Scheme::Paths),
    );
    assert_eq!(plan.timing(), keycast::Timing::Rushing);
    assert!(plan.guarantees().concat().contains("form a cycle"));
}

#[test]
fn a_message_is_not_said_to_be_secret_from_its_other_groups() {
    let network = sketch("s>t s>u");
    let both = job(&network, &["t"], Threat::new().with_observe(1)).group("h", ["u"]);
    let secrecy = |job| plan(&network, job).guarantees().remove(0);
    assert!(secrecy(both.clone()).contains("outside the group, sources aside"));
    assert!(secrecy(both.message(5)).contains("outside all the groups"));
}
