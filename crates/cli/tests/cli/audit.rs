//! `keycast audit`.

use crate::support::Sandbox;

const AUDIT: &str = "audit examples/backbone.toml";

#[test]
fn a_plan_holds_within_its_budget() {
    let sandbox = Sandbox::new();
    let report = sandbox.json(AUDIT);
    assert!(
        report["ok"] == true && report["exhaustive"] == true,
        "{report}"
    );
    assert!(report["max_leak_symbols"] == 0 && report["attacks_succeeded"] == 0);
    assert!(
        report["placements"].as_u64() >= Some(19) && report["attacks_run"].as_u64() > Some(100)
    );
    sandbox
        .run(AUDIT)
        .exits(0)
        .prints("Passed")
        .prints("evidence, not proof");
}

#[test]
fn one_node_more_breaks_it() {
    let sandbox = Sandbox::new();
    let report = sandbox
        .run(&format!("{AUDIT} --against control=2 --json"))
        .exits(1)
        .json();
    assert_eq!(report["ok"], false);
    assert!(report["max_leak_symbols"].as_u64() > Some(0));
    assert!(report["attacks_succeeded"].as_u64() > Some(0));
    assert_eq!(report["worst"]["compromised"].as_array().unwrap().len(), 2);
    let ran = sandbox
        .run(&format!("{AUDIT} --against control=0,observe=3"))
        .exits(1);
    ran.prints("FAILED: a placement learns secrets.")
        .prints("Worst placement");
    sandbox
        .run(&format!("{AUDIT} --against contrl=2"))
        .exits(2)
        .says("--against");
}

#[test]
fn a_sample_is_called_one() {
    let sandbox = Sandbox::new();
    let sampled = format!("{AUDIT} --max-placements 3");
    let report = sandbox.json(&sampled);
    assert!(
        report["exhaustive"] == false && report["placements"] == 3,
        "{report}"
    );
    sandbox.run(&sampled).prints("a random sample of 3");
}
