//! The checker refuses a plan that breaks each of its rules.

use keycast::{
    Error, Job, Keys, Plan, Rule, Scheme, Threat, Timing,
    blueprint::{Blueprint, Check, Delivery, Holder},
    graph::{NodeId, generate},
};
use serde_json::{from_value, json};

use crate::{
    rates::weak_chain,
    support::{job, ordered, parallel, plan, sketch},
};

#[track_caller]
fn refuses_for(plan: &Plan, job: &Job, rule: Rule, words: &str, edit: impl FnOnce(&mut Blueprint)) {
    let mut blueprint = plan.blueprint().clone();
    assert!(Plan::from_blueprint(plan.network(), plan.job(), blueprint.clone()).is_ok());
    edit(&mut blueprint);
    match Plan::from_blueprint(plan.network(), job, blueprint) {
        Err(Error::Unsound(violation)) => assert!(
            violation.rule() == rule && violation.to_string().contains(words),
            "{violation}"
        ),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn refuses(plan: &Plan, rule: Rule, words: &str, edit: impl FnOnce(&mut Blueprint)) {
    refuses_for(plan, plan.job(), rule, words, edit);
}

#[track_caller]
fn refuses_threat(plan: &Plan, threat: Threat, words: &str) {
    refuses_for(
        plan,
        &plan.job().clone().with_threat(threat),
        Rule::Parameters,
        words,
        |_| {},
    );
}

fn delivery(blueprint: &mut Blueprint) -> &mut Delivery {
    &mut blueprint.executions[0].stripes[0].deliveries[0]
}

fn last(blueprint: &mut Blueprint) -> &mut Holder {
    delivery(blueprint).casts[0].holders.last_mut().unwrap()
}

fn tags(blueprint: &mut Blueprint) -> &mut Delivery {
    let Check::Tags(tags) = &mut last(blueprint).check else {
        panic!("no tags")
    };
    tags
}

fn route(plan: &Plan, names: &str) -> Vec<NodeId> {
    names
        .split(' ')
        .map(|name| plan.network().find(name).unwrap())
        .collect()
}

/// Theorem 1 with tags, for two groups.
fn full() -> Plan {
    let network = generate::layered(5, 3, 5, 2, 1).unwrap();
    let job = job(&network, &["t0"], ordered().with_observe(1).with_control(1)).group("h", ["t1"]);
    plan(
        &network,
        job.keys(Keys::Threshold)
            .scheme(Scheme::Full)
            .key_bytes(1 << 20),
    )
}

#[test]
fn structure() {
    let plan = full();
    refuses(&plan, Rule::Structure, "no link", |plan| {
        last(plan).lanes[0].route[0] = NodeId::new(0)
    });
    refuses(&plan, Rule::Structure, "no node number 999", |plan| {
        last(plan).lanes[0].route[0] = NodeId::new(999)
    });
    refuses(&plan, Rule::Structure, "is not served", |plan| {
        drop(delivery(plan).casts[0].holders.pop())
    });
    refuses(
        &plan,
        Rule::Structure,
        "does not serve every group",
        |plan| plan.executions.clear(),
    );
    refuses(&plan, Rule::Structure, "already served", |plan| {
        plan.executions.push(plan.executions[0].clone())
    });
    refuses(&plan, Rule::Structure, "weight is 0", |plan| {
        plan.executions[0].stripes[0].weight = 0
    });
    refuses(&plan, Rule::Structure, "one delivery", |plan| {
        let again = delivery(plan).clone();
        plan.executions[0].stripes[0].deliveries.push(again);
    });
    refuses(&plan, Rule::Limits, "batch", |plan| {
        plan.batch_symbols = usize::MAX
    });
    refuses(&plan, Rule::Limits, "size", |plan| {
        delivery(plan).casts[0].size = usize::MAX
    });
}

#[test]
fn reliability() {
    let plan = full();
    refuses(&plan, Rule::Reliability, "not yet", |plan| {
        delivery(plan).casts[0].holders.reverse()
    });
    refuses(&plan, Rule::Reliability, "neither row", |plan| {
        last(plan).lanes[0].point = 999
    });
    refuses(&plan, Rule::Reliability, "two lanes", |plan| {
        last(plan).lanes[0] = last(plan).lanes[1].clone()
    });
    refuses(&plan, Rule::Reliability, "does not lead", |plan| {
        last(plan).lanes[0].route.clear()
    });
    refuses(&plan, Rule::Reliability, "start at the source", |plan| {
        last(plan).check = Check::Votes
    });

    let network = parallel(3);
    let votes = crate::support::plan(
        &network,
        job(&network, &["t"], Threat::new().with_jam(1))
            .scheme(Scheme::Paths)
            .key_bytes(9999),
    );
    refuses(&votes, Rule::Reliability, "twice", |plan| {
        last(plan).lanes[0].route = last(plan).lanes[1].route.clone()
    });
}

#[test]
fn secrecy() {
    let plan = full();
    refuses(&plan, Rule::Secrecy, "same point", |plan| {
        plan.executions[0].targets[1].point = 1
    });
    refuses(&plan, Rule::Secrecy, "not alone", |plan| {
        plan.executions[0].targets[1].point = 0
    });
    // A relay that is also given a second row, a group's row, or row 0.
    for point in [999, 1, 0] {
        refuses(&plan, Rule::Secrecy, "one row", |plan| {
            let holders = &mut delivery(plan).casts[0].holders;
            let mut second = holders[0].clone();
            second.point = point;
            holders.push(second);
        });
    }
    let independent = from_value::<Job>({
        let mut job = json!(plan.job());
        job["keys"] = json!("independent");
        job
    });
    refuses_for(
        &plan,
        &independent.unwrap(),
        Rule::Secrecy,
        "must be independent",
        |_| {},
    );
}

#[test]
fn parameters() {
    let plan = full();
    let threat = plan.job().threat();
    refuses(&plan, Rule::Parameters, "hides 2", |plan| {
        delivery(plan).width += 1
    });
    refuses(&plan, Rule::Parameters, "needs 5", |plan| {
        drop(last(plan).lanes.pop())
    });
    refuses(&plan, Rule::Parameters, "needs 6", |plan| {
        last(plan).check = Check::Correction
    });
    refuses(&plan, Rule::Parameters, "checks nothing", |plan| {
        last(plan).check = Check::Plain
    });
    refuses_threat(
        &plan,
        threat.with_timing(Timing::Rushing),
        "needs 6 under rushing",
    );

    // Votes that hold against an adder but not against an overwriter.
    let network = parallel(2);
    let additive = Threat::new()
        .with_timing(Timing::Ordered)
        .with_jam(1)
        .with_jamming(keycast::Jamming::Additive);
    refuses_threat(
        &crate::support::plan(
            &network,
            job(&network, &["t"], additive).scheme(Scheme::Paths),
        ),
        ordered().with_jam(1),
        "needs 3",
    );
}

#[test]
fn each_delivery_of_tags_is_checked_as_a_cast() {
    let plan = full();
    refuses(&plan, Rule::Parameters, "its tags", |plan| {
        tags(plan).width += 1
    });
    refuses(&plan, Rule::Parameters, "its tags", |plan| {
        drop(tags(plan).casts[0].holders[0].lanes.pop())
    });
    refuses(&plan, Rule::Secrecy, "its tags", |plan| {
        tags(plan).casts[0].holders[0].lanes[0].point = 0
    });
    refuses(&plan, Rule::Structure, "serves nobody", |plan| {
        tags(plan).casts.clear()
    });
    refuses(&plan, Rule::Structure, "tags has tags", |plan| {
        let check = last(plan).check.clone();
        tags(plan).casts[0].holders[0].check = check;
    });
}

#[test]
fn weak_relays() {
    // The chain w0 is a spare way from r4 to the terminal, and from r3 too.
    let mut links: String = (0..5)
        .map(|relay| format!("s>r{relay} ").repeat(5))
        .collect();
    links += "r0>t r1>t r2>t r3>t r4>w r3>w w>t";
    let network = sketch(&links);
    let plan = plan(
        &network,
        job(&network, &["t"], ordered().with_observe(4))
            .scheme(Scheme::Partial)
            .key_bytes(1 << 20),
    );
    let detour = route(&plan, "r3 w t");
    let divert = |blueprint: &mut Blueprint, cast: usize| {
        let holder = delivery(blueprint).casts[cast].holders.last_mut().unwrap();
        holder
            .lanes
            .iter_mut()
            .find(|lane| lane.route[0] == detour[0])
            .unwrap()
            .route = detour.clone();
    };
    let mut two_rows = plan.blueprint().clone();
    divert(&mut two_rows, 0);
    let plan = Plan::from_blueprint(&network, plan.job(), two_rows)
        .expect("a weak relay may see anything of the first matrix");
    refuses(&plan, Rule::WeakRelays, "\"w\"", |plan| divert(plan, 1));
    refuses(&plan, Rule::Secrecy, "\"w\"", |plan| {
        drop(delivery(plan).casts.pop())
    });

    let network = weak_chain(1, 1);
    let plan = crate::support::plan(
        &network,
        job(&network, &["t0"], ordered().with_observe(4))
            .scheme(Scheme::Partial)
            .key_bytes(1 << 20),
    );
    refuses(&plan, Rule::Parameters, "size 3 hides 0", |plan| {
        delivery(plan).casts[1].size -= 1
    });
}

#[test]
fn handovers() {
    let network = sketch("s-t t-u s-a a-u s-b b-u");
    let passive = plan(
        &network,
        job(&network, &["t", "u"], Threat::new().with_observe(1)),
    );
    let hand = |plan: &mut Blueprint, links: &[&str]| {
        let links: Vec<_> = links
            .iter()
            .map(|link| route(&passive, link))
            .map(|link| json!({"from": link[0], "to": link[1]}))
            .collect();
        plan.executions[0].stripes = from_value(
            json!([{"weight": 1, "deliveries": [{"width": 1, "casts": [], "handovers": links}]}]),
        )
        .unwrap();
    };
    let mut chain = passive.blueprint().clone();
    hand(&mut chain, &["s t", "t u"]);
    let chain = Plan::from_blueprint(&network, passive.job(), chain).unwrap();
    refuses(&chain, Rule::Secrecy, "not in its group", |plan| {
        hand(plan, &["s t", "s a", "a u"])
    });
    refuses(&chain, Rule::Reliability, "lacks", |plan| {
        hand(plan, &["t u", "s t"])
    });
    refuses_for(
        &chain,
        &chain.job().clone().with_threat(Threat::new().with_jam(1)),
        Rule::Reliability,
        "could alter",
        |_| {},
    );
}

#[test]
fn several_sources() {
    let network = sketch("s-a s-b s-c z-a z-b z-c a-t b-t c-t s-z z-t");
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new().with_control(1))
            .source("z")
            .scheme(Scheme::Paths),
    );
    let through = route(&plan, "s z t");
    refuses(&plan, Rule::Secrecy, "\"z\" relays", |plan| {
        last(plan).lanes[0].route = through
    });
    refuses_threat(
        &plan,
        plan.job().threat().with_observed_sources(1),
        "observed source",
    );
}

#[test]
fn sharing() {
    let network = generate::layered(4, 2, 4, 3, 1).unwrap();
    let job = job(&network, &["t0", "t1", "t2"], Threat::new().with_observe(1));
    let shares = |scheme, threshold| {
        plan(
            &network,
            job.clone().scheme(scheme).shares(99, Some(threshold), None),
        )
    };
    // Pooled shares count as readers, both of the rows and of each share on its way.
    let wider = shares(Scheme::Auto, 3);
    refuses_for(
        &shares(Scheme::Full, 2),
        wider.job(),
        Rule::Parameters,
        "hides 0",
        |_| {},
    );
    refuses_for(
        &shares(Scheme::Paths, 2),
        wider.job(),
        Rule::Parameters,
        "hides",
        |_| {},
    );
    // A participant is not exempt.
    refuses(&shares(Scheme::Full, 2), Rule::Secrecy, "one row", |plan| {
        let mut second = last(plan).clone();
        second.point = 99;
        delivery(plan).casts[0].holders.push(second);
    });
}

/// Each value of a matrix of size 128 has 8,256 weights, however short the batch.
#[test]
fn a_small_plan_cannot_call_for_gigabytes_of_weights() {
    let network = sketch("s>t");
    let plan = plan(&network, job(&network, &["t"], Threat::new()).key_bytes(1));
    let lanes: Vec<_> = (1000..1128)
        .map(|point| json!({"point": point, "route": [0, 1]}))
        .collect();
    let with_rows = |rows: u32, blueprint: &mut Blueprint| {
        let holder = |point| json!({"node": 1, "point": point, "lanes": lanes, "check": "plain"});
        let holders: Vec<_> = (0..rows).map(holder).collect();
        *delivery(blueprint) =
            from_value(json!({"width": 1, "casts": [{"size": 128, "holders": holders}]})).unwrap();
    };
    let mut modest = plan.blueprint().clone();
    with_rows(2, &mut modest);
    assert!(Plan::from_blueprint(&network, plan.job(), modest).is_ok());
    refuses(&plan, Rule::Limits, "a batch takes", |plan| {
        with_rows(300, plan)
    });
}
