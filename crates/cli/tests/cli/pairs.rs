//! Pairs, detection and trust, as an operator meets them.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Sandbox, noise};

const ALL: &str =
    "examples/metro.csv --pairs all --control 1 --liars best --trust-cut-nodes --key-bytes 4KiB";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn each_pair_is_told_what_it_gets_withstands_and_trusts() {
    let sandbox = Sandbox::new();
    let plan = sandbox.json(&format!("plan {ALL} --svg plan.svg"));
    let pair = |name: &str| {
        (
            &plan["per_group"][name]["liars"],
            &plan["per_group"][name]["trusted"],
        )
    };
    assert_eq!(pair("Harbour+Exchange"), (&json!("survive"), &json!([])));
    assert_eq!(pair("Exchange+Airport"), (&json!("detect"), &json!([])));
    assert_eq!(
        pair("Exchange+Observatory"),
        (&json!("detect"), &json!(["Airport"]))
    );
    // Five pairs share the 2.4 kbit/s of the last link.
    assert!(
        (0.47..=0.48).contains(&number(&plan["rate"]))
            && plan["rate"].as_f64() <= plan["rate_bound"].as_f64()
    );
    assert!((450.0..480.0).contains(&number(&plan["bits_per_second"])));
    assert_eq!(
        plan["upgrade"],
        json!({"from": "Airport", "to": "Observatory"})
    );
    let ran = sandbox
        .run(&format!("plan {ALL}"))
        .prints("Trusted Airport");
    assert!(ran.stdout.starts_with("Key rate") && !ran.stdout.contains("paper's capacity"));
    assert!(sandbox.text("plan.svg").contains(">trusted<"));
}

#[test]
fn saved_pairs_are_audited_and_run_with_keys_of_their_own() {
    let sandbox = Sandbox::new();
    let plan = sandbox.json(&format!("plan {ALL} --save plans.json"));
    let audit = sandbox.json("audit plans.json");
    assert!(audit["exhaustive"] == true && number(&audit["attacks_stopped_keys"]) > 0.0);
    sandbox.run("audit plans.json --against control=2").exits(1);
    sandbox.write("entropy", noise(1 << 20));
    for (out, randomness) in [("a", "--seed 1"), ("b", "--entropy entropy"), ("c", "")] {
        let run = sandbox.json(&format!("run plans.json --out {out} {randomness}"));
        assert_eq!(
            (&run["links"], &run["rate_bound"]),
            (&plan["links"], &plan["rate_bound"])
        );
        let files = run["terminals"]
            .as_array()
            .unwrap()
            .iter()
            .map(|member| sandbox.read(member["file"].as_str().unwrap()));
        assert_eq!(files.collect::<BTreeSet<_>>().len(), 15);
    }
    sandbox
        .run("plan plans.json --key-bytes 32")
        .exits(0)
        .says("a new one is made")
        .prints("15 keys of 32 B");
    sandbox.write("word", noise(16).repeat(100));
    sandbox.run("run examples/metro.csv --pairs Harbour,Exchange,Ministry --key-bytes 16 --entropy word").exits(2).says("stuck");
    sandbox
        .run("init plans.json --out net")
        .exits(2)
        .says("a node runs one plan");
    for (flags, cause) in [
        ("--liars detect", "--liars survive"),
        ("--trust Harbour", "trusts a node"),
    ] {
        let init = format!(
            "init examples/metro.csv --group g=Exchange,Airport --control 1 --out net {flags}"
        );
        sandbox.run(&init).exits(2).says(cause);
    }
}

#[test]
fn a_terminal_says_that_it_detected_a_lie_and_keeps_nothing() {
    let sandbox = Sandbox::new();
    let run = "run examples/metro.csv --pairs Exchange,Airport --control 1 --liars detect --compromise Harbour";
    sandbox
        .run(&format!("{run} --out keys"))
        .exits(1)
        .prints("missing: it detected a lie");
    assert_eq!(
        sandbox.contents().last().unwrap(),
        "keys/Exchange+Airport/Exchange.key"
    );
    let report = sandbox.run(&format!("{run} --json")).json();
    assert_eq!(
        (
            &report["terminals"][1]["verdict"],
            &report["terminals"][1]["alarm"]
        ),
        (&json!("missing"), &json!(true))
    );
}

#[test]
fn a_refusal_offers_detection_or_the_fewest_nodes_to_trust() {
    let sandbox = Sandbox::new();
    let plan = |sites| {
        sandbox
            .run(&format!(
                "plan examples/metro.csv --control 1 --pairs {sites}"
            ))
            .exits(3)
    };
    plan("Exchange,Airport")
        .says("--liars detect")
        .says("1 more node, and no fewer");
    let ran = plan("Harbour,Observatory").says("--trust Airport");
    assert!(!ran.stderr.contains("--liars") && !ran.stderr.contains("--control 0"));
}

#[test]
fn a_scenario_has_pairs_trust_and_weights() {
    let sandbox = Sandbox::new();
    let scenario = "map = 'examples/metro.csv'\npairs = 'all'\ncontrol = 1\nliars = 'best'\n\
                    avoid = 'Observatory'\ntrust = ['Harbour']\nkey-bytes = 4096\n\
                    [groups]\ncore = ['Exchange', 'Ministry', 'Airport']\n[weights]\ncore = 2.5\n";
    sandbox.write("job.toml", scenario);
    let groups = &sandbox.json("run job.toml")["per_group"];
    assert_eq!(groups.as_object().unwrap().len(), 11);
    assert_eq!(groups["core"]["trusted"], json!(["Harbour"]));
    assert!(
        (number(&groups["core"]["rate"]) / number(&groups["Exchange+Airport"]["rate"]) - 2.5).abs()
            < 1e-9
    );
    sandbox.write("job.toml", scenario.replace("core = 2.5", "cor = 2.5"));
    sandbox
        .run("plan job.toml")
        .exits(2)
        .says("no group has that name");
}

#[test]
fn one_message_reaches_groups_with_different_guarantees() {
    let sandbox = Sandbox::new();
    let send = "send examples/metro.csv --source Exchange --group near=Ministry --group far=Airport --control 1 --liars best";
    sandbox.write("file", noise(70_000));
    for (out, message) in [("a", "file"), ("b", "-")] {
        let report = sandbox
            .pipe(
                &format!("{send} --message {message} --out {out} --json"),
                &noise(70_000),
            )
            .exits(0)
            .json();
        assert_eq!(
            (
                &report["per_group"]["near"]["liars"],
                &report["per_group"]["far"]["liars"]
            ),
            (&json!("survive"), &json!("detect"))
        );
        assert!(
            report["guarantees"][0]
                .as_str()
                .unwrap()
                .contains("all the groups")
        );
        for file in ["near/Ministry", "far/Airport"] {
            assert_eq!(
                sandbox.read(&format!("{out}/{file}.message")),
                noise(70_000)
            );
        }
    }
}
