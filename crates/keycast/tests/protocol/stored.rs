//! Stored plans and shares, among them those of format version 1, which must open for ever.

use keycast::{Error, Job, Liars, Plan, PlanSet, Run, Scheme, Threat, Verdict, graph::generate};
use serde_json::{Value, json};

use crate::support::{Hostile, bytes, plan, relays, run};

const PLANS: [&str; 3] = [
    include_str!("../fixtures/v1/routed.plan.json"),
    include_str!("../fixtures/v1/partial.plan.json"),
    include_str!("../fixtures/v1/shares.plan.json"),
];

#[test]
fn version_1_plans_open_and_run() {
    let plans = PLANS.map(|text| Plan::from_json(text).unwrap());
    for (plan, text) in plans.iter().zip(PLANS) {
        assert_eq!(plan.to_json(), text.trim_end());
    }
    assert_eq!(
        plans.each_ref().map(Plan::scheme),
        [Scheme::Routed, Scheme::Partial, Scheme::Paths]
    );
    assert!(
        plans[..2]
            .iter()
            .all(|plan| run(plan, &mut Hostile::new(&relays(plan)[..1], 0)).is_ok())
    );
}

fn channels(plan: &Plan) -> String {
    let line = |(index, channel): (usize, &keycast::wiring::Channel)| {
        format!(
            "{}>{}:{} ",
            channel.from().index(),
            channel.to().index(),
            plan.message_len(index, plan.batch(0))
        )
    };
    plan.channels()
        .iter()
        .enumerate()
        .map(line)
        .collect::<String>()
        .trim_end()
        .to_owned()
        + "\n"
}

/// Nodes name channels by number, so those of different releases must number them alike.
#[test]
fn version_1_plans_keep_their_channels() {
    let listing = PLANS.map(|text| channels(&Plan::from_json(text).unwrap()));
    assert_eq!(
        listing.concat(),
        include_str!("../fixtures/v1/channels.txt")
    );
}

/// Detection, trust, an avoided node, a unit and lengths; and pairs with a weight.
const NEWER: [&str; 2] = [
    include_str!("../fixtures/v2/trusting.plan.json"),
    include_str!("../fixtures/set-v1/pairs.plans.json"),
];

#[test]
fn version_2_plans_and_sets_of_plans_open_and_run() {
    let mut listing = String::new();
    for text in NEWER {
        let set = PlanSet::from_json(text).unwrap();
        assert_eq!(set.to_json(), text.trim_end());
        for plan in set.plans() {
            assert!(Run::new(plan).collect().is_ok());
            listing += &channels(plan);
        }
    }
    assert_eq!(listing, include_str!("../fixtures/v2/channels.txt"));
    let later = NEWER[1].replacen("\"version\":1", "\"version\":2", 1);
    assert!(
        PlanSet::from_json(&later)
            .unwrap_err()
            .to_string()
            .contains("version 2")
    );
}

#[test]
fn version_1_shares_open() {
    let shares: [&[u8]; 3] = [
        include_bytes!("../fixtures/v1/1.share"),
        include_bytes!("../fixtures/v1/2.share"),
        include_bytes!("../fixtures/v1/3.share"),
    ];
    let (secret, combined) = crate::sharing::combine(&shares).unwrap();
    assert_eq!(
        (&secret[..], combined.spare),
        (&b"A secret of more than two symbols."[..], 1)
    );
}

#[test]
fn planning_is_deterministic_and_survives_storage() {
    let network = generate::random_mesh(18, 3, 4).unwrap();
    let job = Job::builder(&network)
        .source("n0")
        .group("g", ["n4", "n11", "n17"])
        .threat(Threat::new().with_control(1))
        .key_bytes(1 << 20);
    let (first, second) = (plan(&network, job.clone()), plan(&network, job));
    assert_eq!(first.to_json(), second.to_json());
    let loaded = Plan::from_json(&format!("\u{feff}{}\r\n", first.to_json())).unwrap();
    assert_eq!(
        (loaded.rate(), loaded.capacity(), loaded.links()),
        (first.rate(), first.capacity(), first.links())
    );
}

#[test]
fn other_files_and_versions_are_refused() {
    let refusal = |text: &str| Plan::from_json(text).unwrap_err().to_string();
    assert!(
        refusal("{\"nodes\": []}").contains("format") && !Plan::is_json_plan("{\"nodes\": []}")
    );
    assert!(refusal(&PLANS[0].replacen("\"version\":1", "\"version\":2", 1)).contains("version 2"));
    assert!(refusal(&PLANS[0][..500]).contains("column 500"));
    assert!(matches!(
        Plan::from_json(&PLANS[0].replace("\"control\":1", "\"control\":2")),
        Err(Error::Unsound(_))
    ));
}

fn pointers(value: &Value, path: String, all: &mut Vec<String>) {
    match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(at, item)| pointers(item, format!("{path}/{at}"), all)),
        Value::Object(fields) => fields
            .iter()
            .for_each(|(name, field)| pointers(field, format!("{path}/{name}"), all)),
        _ => {}
    }
    all.push(path);
}

/// Whatever passes the checker must also run, and give every member the right result.
#[test]
fn a_mutated_plan_is_refused_or_still_works() {
    let (mut refused, mut worked) = (0, 0);
    for (seed, text) in (0..8000).zip(PLANS.iter().chain(&NEWER[..1]).cycle()) {
        let (mut stored, mut all) = (serde_json::from_str::<Value>(text).unwrap(), Vec::new());
        pointers(&stored, String::new(), &mut all);
        let dice = bytes(4, seed);
        let value = stored
            .pointer_mut(&all[usize::from(u16::from_le_bytes([dice[0], dice[1]])) % all.len()])
            .unwrap();
        match (value, dice[2] % 4) {
            (Value::Array(items), 0) => items.clear(),
            (Value::Array(items), 1) => drop(items.pop()),
            (Value::Array(items), 2) => items.reverse(),
            (Value::Array(items), _) => items.extend(items.first().cloned()),
            (value, 0) => {
                *value = json!([u64::MAX, u32::MAX.into(), 1 << 20, 129][usize::from(dice[3] % 4)])
            }
            (value @ Value::Number(_), _) => *value = json!(dice[3] % 10),
            (value, _) => {
                *value = json!(
                    ["plain", "votes", "correction", "key", "message", "ordered"]
                        [usize::from(dice[3] % 6)]
                )
            }
        }
        let Ok(plan) = Plan::from_json(&stored.to_string()) else {
            refused += 1;
            continue;
        };
        assert!(!plan.guarantees().is_empty() && plan.capacity() >= 0.0);
        let plan = Plan::from_blueprint(
            plan.network(),
            &plan.job().clone().with_key_bytes(200),
            plan.blueprint().clone(),
        )
        .unwrap();
        let liars: Vec<_> = relays(&plan)
            .into_iter()
            .filter(|node| !plan.job().trusted().contains(node))
            .skip(usize::from(dice[3] % 3))
            .take(plan.job().threat().writers().min(1))
            .collect();
        let (mut medium, mut secret) = (Hostile::adding(&liars, seed), &[1; 200][..]);
        let run = Run::new(&plan).medium(&mut medium);
        let run = if plan.job().purpose() == keycast::Purpose::Key {
            run
        } else {
            run.input(&mut secret)
        };
        let verdicts = run.stream(|_| Ok(())).unwrap().verdicts;
        let allowed = if plan.job().liars() == Liars::Detect {
            Verdict::Missing
        } else {
            Verdict::Correct
        };
        assert!(
            verdicts.iter().all(|member| member.2 <= allowed),
            "{stored}"
        );
        worked += 1;
    }
    assert!(refused > 3000 && worked > 200, "{refused} {worked}");
}
