//! `keycast plan`, its refusals, and saved plans.

use serde_json::{Value, json};

use crate::support::Sandbox;

const PLAN: &str = "plan examples/backbone.toml";

#[test]
fn the_report_names_the_busiest_link() {
    let sandbox = Sandbox::new();
    let report = sandbox.json(PLAN);
    let links = report["links"].as_array().unwrap();
    let both_ways = |link: &Value| -> u64 {
        let ends = [&link["from"], &link["to"]];
        let same = links
            .iter()
            .filter(|l| ends.contains(&&l["from"]) && ends.contains(&&l["to"]));
        same.map(|link| link["bytes"].as_u64().unwrap()).sum()
    };
    let (most, bottleneck) = (
        links.iter().map(both_ways).max().unwrap(),
        &report["bottleneck"],
    );
    assert_eq!(
        (both_ways(bottleneck), &bottleneck["bytes"]),
        (most, &json!(most))
    );
    assert_eq!(report["rate"], 32.0 / most as f64);
    assert_eq!(report["capacity"], 1.0);
    assert!(report["log2_failure_bound"].as_f64().unwrap() < -100.0);

    let [from, to] = ["from", "to"].map(|end| bottleneck[end].as_str().unwrap());
    let ran = sandbox.run(PLAN).exits(0);
    ran.prints(&format!("Bottleneck {from} - {to}"))
        .prints("true randomness");
    let passive = sandbox.json(&format!("{PLAN} --control 0 --observe 1"));
    assert_eq!(passive.get("log2_failure_bound"), Some(&Value::Null));
}

#[test]
fn partial_shows_the_papers_figures() {
    let sandbox = Sandbox::new();
    let first = "s -> {a b c d e}; ".repeat(5);
    let dot = format!("digraph {{ {first} {{a b c d}} -> t; e -> w -> x -> t }}");
    sandbox.write("map.dot", dot);
    let plan = "plan map.dot --source s --group g=t --control 1 --timing ordered --keys threshold \
                --scheme partial --key-bytes 1MiB";
    sandbox
        .run(plan)
        .exits(0)
        .prints("d = 5, z = 1, L = 2; the paper's rate");
    let report = sandbox.json(plan);
    let paper = report["weak_relays"]["paper_rate"].as_f64().unwrap();
    assert!(0.0 < paper && paper < report["asymptotic_rate"].as_f64().unwrap());
}

#[test]
fn a_refusal_names_every_weak_terminal_and_its_advice_works() {
    let sandbox = Sandbox::new();
    let job = "plan examples/backbone.csv --source Lindow --group g=Stavely,Corvik,Tornes";
    let ran = sandbox
        .run(&format!("{job} --control 1 --svg x.svg --json"))
        .exits(3);
    let report = ran
        .says("needs 3 disjoint paths")
        .says("Stavely has connectivity 2 from Lindow; the cut is Eskdal, Farhaven")
        .says("--observe 1 --control 0")
        .json();
    assert!(sandbox.contents().is_empty());
    assert_eq!(
        (&report["error"]["kind"], &report["needed"]),
        (&json!("infeasible"), &json!(3))
    );
    assert_eq!(
        report["weak_terminals"][1]["cut"],
        json!(["Glenrock", "Hallow"])
    );

    let observe = &report["advice"]["budgets"][0]["observe"];
    sandbox.json(&format!("{job} --observe {observe}"));
    let mut map = sandbox.text("examples/backbone.csv");
    for link in report["advice"]["links"].as_array().unwrap() {
        map += &format!("{},{}\n", link["from"], link["to"]);
    }
    sandbox.write("examples/backbone.csv", map);
    sandbox.json(&format!("{job} --control 1"));
}

#[test]
fn a_scheme_that_does_not_apply_is_told_from_a_cycle() {
    let sandbox = Sandbox::new();
    let job = "--source s --group g=t --observe 1 --scheme full";
    sandbox.write(
        "cycle.dot",
        "digraph { s -> {a b}; a -> c -> d -> a; d -> t; b -> t }",
    );
    sandbox
        .run(&format!("plan cycle.dot {job}"))
        .exits(2)
        .says("without cycles");
    sandbox.write("weak.dot", "digraph { s -> {a b}; a -> c -> t; b -> t }");
    sandbox
        .run(&format!("plan weak.dot {job}"))
        .exits(3)
        .says("`auto` can");
}

#[test]
fn every_command_takes_a_saved_plan() {
    let sandbox = Sandbox::new();
    let planned = sandbox.json(&format!("{PLAN} --save plan.json"));
    assert_eq!(sandbox.json("plan plan.json"), planned);
    assert_eq!(sandbox.json("run plan.json")["links"], planned["links"]);
    assert_eq!(sandbox.json("audit plan.json")["ok"], true);
    assert_eq!(sandbox.json("inspect plan.json")["source"], "Lindow");
    sandbox
        .pipe("send plan.json --message - --out m", b"hi")
        .exits(0)
        .says("a new one is made");
    sandbox
        .pipe("share plan.json --secret - --out s", b"hi")
        .exits(0);
    assert_eq!(
        sandbox.json("plan plan.json --key-bytes 64")["key_bytes"],
        64
    );
}

#[test]
fn a_saved_plan_is_run_as_it_is_or_refused() {
    let sandbox = Sandbox::new();
    sandbox.json(&format!("{PLAN} --save plan.json"));
    let saved: Value = serde_json::from_slice(&sandbox.read("plan.json")).unwrap();
    let edited = |pointer: &str, value: Value| {
        let mut plan = saved.clone();
        *plan.pointer_mut(pointer).unwrap() = value;
        sandbox.write("edited.json", format!("{plan:#}"));
        sandbox.run("run edited.json")
    };
    edited("/blueprint/scheme", json!("full"))
        .exits(0)
        .prints("Scheme full");
    edited("/job/threat/control", json!(2))
        .exits(2)
        .says("edited.json");
    edited("/version", json!(2)).exits(2).says("version 2");
    sandbox.write("cut.json", &sandbox.read("plan.json")[..500]);
    sandbox
        .run("run cut.json")
        .exits(2)
        .says("not a readable plan");
}
