//! `keycast run`.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::{OFFICES, Sandbox, hex, noise};

const RUN: &str = "run examples/backbone.toml";

fn transcript(sandbox: &Sandbox, name: &str) -> Vec<Value> {
    let parse = |line| serde_json::from_str(line).unwrap();
    sandbox.text(name).lines().map(parse).collect()
}

#[test]
fn terminals_agree_on_a_fresh_key_that_is_printed_nowhere() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&format!("{RUN} --out a")).exits(0);
    let report = sandbox.json(&format!("{RUN} --out b"));
    let (a, b) = (sandbox.offices("a", "key"), sandbox.offices("b", "key"));
    assert!(a.iter().all(|key| key.len() == 32 && *key == a[0]));
    assert_ne!(a[0], b[0]);

    assert_eq!(ran.stderr, "");
    assert!(!ran.stdout.contains(&hex(&a[0][..4])));
    assert!(!report.to_string().contains(&hex(&b[0][..4])));
    ran.prints(&hex(&Sha256::digest(&a[0])[..4]));
    assert_eq!(
        (&report["ok"], &report["suspects"]),
        (&json!(true), &json!([]))
    );
    assert_eq!(report["terminals"][3]["file"], "b/offices/Hallow.key");
}

#[test]
fn a_short_key_has_no_fingerprint_to_guess_it_from() {
    let sandbox = Sandbox::new();
    let report = sandbox.json(&format!("{RUN} --key-bytes 3 --out k"));
    assert_eq!(report["terminals"][0]["fingerprint"], Value::Null);
    assert_eq!(sandbox.offices("k", "key")[0].len(), 3);
}

#[test]
fn a_long_key_is_the_same_on_many_threads_as_on_one() {
    let sandbox = Sandbox::new();
    let long = format!("{RUN} --key-bytes 3000001 --seed 5");
    let report = sandbox.json(&format!("{long} --out many"));
    sandbox.json(&format!("{long} --out one --compromise Midvale:observe"));
    let keys = sandbox.offices("many", "key");
    assert!(keys == sandbox.offices("one", "key"));
    assert!(
        keys.iter()
            .all(|key| key.len() == 3_000_001 && *key == keys[0])
    );
    let fingerprint = hex(&Sha256::digest(&keys[0])[..4]);
    assert_eq!(report["terminals"][2]["fingerprint"], fingerprint);
}

#[test]
fn any_one_relay_is_withstood_and_is_on_every_suspect_route() {
    let sandbox = Sandbox::new();
    let plan = sandbox.json("plan examples/backbone.toml");
    let nodes = plan["participants"].as_array().unwrap().iter();
    let mut caught = 0;
    for relay in nodes.filter(|&n| n != "Lindow" && !OFFICES.iter().any(|office| n == office)) {
        let name = relay.as_str().unwrap();
        let report = sandbox.json(&format!(
            "{RUN} --attack random --compromise {name} --out {name}"
        ));
        let keys = sandbox.offices(name, "key");
        assert!(keys.iter().all(|key| *key == keys[0]));
        for route in report["suspects"].as_array().unwrap() {
            assert!(route.as_array().unwrap().contains(relay));
            caught += 1;
        }
    }
    assert!(caught > 10);
}

#[test]
fn an_attack_alone_takes_the_whole_budget() {
    let sandbox = Sandbox::new();
    for attack in [
        "random",
        "silent",
        "equivocate",
        "replay",
        "fake-majority",
        "rush",
        "forge",
    ] {
        let report = sandbox.json(&format!(
            "run examples/layered.toml --key-bytes 99 --attack {attack}"
        ));
        assert_eq!(report["attack"], attack);
        assert_eq!(report["compromised"].as_array().unwrap().len(), 3);
        assert_eq!(report["within_budget"], true);
    }
}

#[test]
fn beyond_the_budget_nodes_keep_what_they_decoded() {
    let sandbox = Sandbox::new();
    sandbox.write("map.csv", "from,to\ns,near\ns,liar\nliar,far\n");
    let run = "run map.csv --source s --group g=near,far --compromise liar --json";

    let ran = sandbox.run(&format!("{run} --out wrong")).exits(1);
    let report = ran.says("exceed the budget").says("all zero").json();
    assert_eq!(
        (&report["ok"], &report["within_budget"]),
        (&json!(false), &json!(false))
    );
    let [near, far] = ["near", "far"].map(|node| sandbox.read(&format!("wrong/g/{node}.key")));
    assert!(near != far && far.len() == 32);
    assert_eq!(report["terminals"][1]["verdict"], "wrong");
    assert_eq!(
        report["terminals"][1]["fingerprint"],
        hex(&Sha256::digest(far)[..4])
    );

    let ran = sandbox
        .run(&format!("{run} --attack silent --out cut"))
        .exits(1);
    assert_eq!(ran.json()["terminals"][1]["verdict"], "missing");
    assert_eq!(
        sandbox.contents()[..4],
        ["cut", "cut/g", "cut/g/near.key", "map.csv"]
    );
}

#[test]
fn the_transcript_bears_out_the_loads_and_the_rate() {
    let sandbox = Sandbox::new();
    let report = sandbox.json("run examples/layered.toml --transcript t.jsonl");
    let ends = |link: &Value| (link["from"].to_string(), link["to"].to_string());
    let mut counted = BTreeMap::new();
    for message in transcript(&sandbox, "t.jsonl") {
        *counted.entry(ends(&message)).or_insert(0) += message["data"].as_str().unwrap().len() / 2;
    }
    let links = report["links"].as_array().unwrap().iter();
    let planned = links.map(|link| (ends(link), link["bytes"].as_u64().unwrap() as usize));
    assert_eq!(counted, planned.collect());

    let capacity = |from: &str| if from == "\"s\"" { 7.0 } else { 1.0 };
    let loads = counted
        .iter()
        .map(|(link, &bytes)| bytes as f64 / capacity(&link.0));
    let rate = 768.0 * 1024.0 / loads.fold(0.0, f64::max);
    assert!(rate >= 2.85 && (rate - report["rate"].as_f64().unwrap()).abs() < 1e-9);
}

#[test]
fn the_transcript_holds_what_crossed_after_the_attack() {
    let sandbox = Sandbox::new();
    let sent = |name: &str, flags: &str| {
        sandbox.json(&format!("{RUN} --seed 1 --transcript {name} {flags}"));
        let mut messages = transcript(&sandbox, name);
        messages.retain(|message| message["from"] == "Midvale");
        messages
    };
    let honest = sent("honest", "");
    let lies = sent("lies", "--compromise Midvale");
    assert!(!lies.is_empty() && lies.iter().all(|lie| !honest.contains(lie)));
    assert_eq!(sent("again", "--compromise Midvale"), lies);
    assert!(sent("silent", "--compromise Midvale --attack silent").is_empty());
    assert_ne!(
        sent("odd", "--compromise Midvale --attack malformed"),
        honest
    );
}

#[test]
fn a_seed_repeats_a_run_and_says_so() {
    let sandbox = Sandbox::new();
    let [a, b, c] = [("a", 1), ("b", 1), ("c", 2)].map(|(out, seed)| {
        sandbox
            .run(&format!("{RUN} --seed {seed} --out {out}"))
            .exits(0)
            .says("not secret");
        sandbox.offices(out, "key")
    });
    assert!(a == b && a != c);
}

#[test]
fn entropy_comes_from_the_file_until_it_runs_out() {
    let sandbox = Sandbox::new();
    sandbox.write("short", noise(40));
    let ran = sandbox.run(&format!("{RUN} --entropy short --out k --transcript t"));
    ran.exits(2).says("short: the entropy ran out");
    assert_eq!(sandbox.contents(), ["short"]);

    sandbox.write("plenty", noise(100_000));
    let [a, b] = ["a", "b"].map(|out| {
        sandbox
            .run(&format!("{RUN} --entropy plenty --out {out}"))
            .exits(0)
            .says("never use it again");
        sandbox.offices(out, "key")
    });
    assert_eq!(a, b);
}

#[test]
fn names_with_commas_and_colons_can_be_given() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "map.json",
        crate::support::star(&["Paris, TX", "rack:1", "rack"]),
    );
    let run = "run map.json --source hub --json --group";
    for (given, node, role) in [
        ("rack:1", "rack:1", "control"),
        ("rack:1:observe", "rack:1", "observe"),
        ("id:1:jam", "Paris, TX", "jam"),
        ("id:3", "rack", "control"),
    ] {
        let ran = sandbox.run_with(run, &["g=Paris, TX,rack:1,id:3", "--compromise", given]);
        let report = ran.exits(0).json();
        assert_eq!(
            report["groups"]["g"],
            json!(["Paris, TX", "rack:1", "rack"])
        );
        assert_eq!(report["compromised"], json!([{"node": node, "role": role}]));
    }
    sandbox
        .run_with(run, &["g=rack", "--compromise", "rack:spy"])
        .exits(2)
        .says("no role");
    sandbox
        .run_with(run, &["g=rack", "--compromise", "rakc:jam"])
        .exits(2)
        .says("\"rack\"");
}
