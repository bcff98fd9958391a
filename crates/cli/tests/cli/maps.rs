//! Key rates from a map file to `inspect`, by flags and by a scenario's keys.

use serde_json::{Value, json};

use crate::support::Sandbox;

const SURVEY: &str = "West,East,km,June\na,b,10,2.5\nb,c,50,\nb,a,12,1\n";

fn capacities(report: &Value) -> Value {
    json!([report["unit"], report["capacities"]])
}

#[test]
fn inspect_shows_each_capacity_as_it_was_read() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", "Site A,Site B,SKR (kbps)\na,b,1234.5\n");
    assert_eq!(
        capacities(&sandbox.json("inspect rates.csv")),
        json!(["kbit/s", [{"from": "a", "to": "b", "capacity": 1234.5}]])
    );
    let ran = sandbox
        .run("inspect rates.csv")
        .prints("in kbit/s a - b 1234.5");
    assert_eq!(ran.stderr, "");
    sandbox.write("plain.csv", "a,b\n");
    assert_eq!(sandbox.json("inspect plain.csv")["unit"], Value::Null);
    sandbox.run("inspect plain.csv").prints("1 for each link");
}

#[test]
fn a_scenario_has_the_same_settings_as_the_flags() {
    let sandbox = Sandbox::new();
    sandbox.write("survey.csv", SURVEY);
    let expected = json!(["kbit/s", [
        {"from": "a", "to": "b", "capacity": 3.5, "length_km": 12.0, "links": 2},
        {"from": "b", "to": "c", "capacity": 100.0, "length_km": 50.0},
    ]]);
    let flags = "--columns from=West,to=East,capacity=June --unit kbit/s --fibre-model 1Mbit/s";
    assert_eq!(
        capacities(&sandbox.json(&format!("inspect survey.csv {flags}"))),
        expected
    );
    for columns in [
        r#"{ from = "West", to = 2, capacity = "June" }"#,
        r#""from=West,to=East,capacity=June""#,
    ] {
        let keys = format!("columns = {columns}\nunit = \"kbit/s\"\nfibre-model = \"1 Mbit/s\"");
        sandbox.write("job.toml", format!("[map]\nfile = \"survey.csv\"\n{keys}"));
        assert_eq!(capacities(&sandbox.json("inspect job.toml")), expected);
    }
    // A flag replaces one key of `columns`, and leaves the others.
    let modelled = sandbox.json("inspect job.toml --columns capacity=none --unit Mbit/s");
    assert_eq!(modelled["capacities"][1]["capacity"], 0.1);
    sandbox.write("job.toml", "[map]\nfile = \"survey.csv\"\nsheet = 2");
    sandbox
        .run("inspect job.toml")
        .exits(2)
        .says("only to a spreadsheet");
}

#[test]
fn listed_links_have_a_unit_but_no_columns() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "job.toml",
        "[map]\nunit = \"Mbit/s\"\nlinks = [[\"a\", \"b\", 2]]",
    );
    assert_eq!(sandbox.json("inspect job.toml")["unit"], "Mbit/s");
    sandbox
        .run("inspect job.toml --columns capacity=x")
        .exits(2)
        .says("only to a `file`");
    sandbox
        .run("inspect job.toml --unit MB/s")
        .exits(2)
        .says("kbit/s");
}

#[test]
fn a_foreign_format_gets_no_advice_on_encodings() {
    let sandbox = Sandbox::new();
    sandbox.write("old.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1");
    let ran = sandbox
        .run("inspect old.xls")
        .exits(2)
        .says("old.xls: this is an old Excel");
    assert!(!ran.stderr.contains("encoding"));
}
