//! Scenario files.

use serde_json::json;

use crate::support::Sandbox;

const LISTED: &str = include_str!("../fixtures/v1/listed.toml");

#[test]
fn version_1_with_a_listed_map_opens() {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", LISTED);
    let report = sandbox.json("run a.toml");
    let budget = json!({"observe": 1, "jam": 1, "control": 0, "observed_sources": 1,
                        "jamming": "additive", "timing": "ordered"});
    assert_eq!(report["budget"], budget);
    assert_eq!(report["sources"], json!(["Süd", "7"]));
    assert_eq!(
        report["groups"],
        json!({"zeta": ["Köln"], "alpha": ["Zürich"]})
    );
    assert_eq!(report["terminals"][0]["group"], "zeta");
    assert!(report["key_bytes"] == 1024 && report["scheme"] == "paths");

    sandbox.json("plan a.toml --save plan.json");
    let plan: serde_json::Value = serde_json::from_slice(&sandbox.read("plan.json")).unwrap();
    assert!(plan["job"]["keys"] == "threshold" && plan["network"]["directed"] == true);
    assert_eq!(plan["network"]["trunks"][0], json!([0, 2, 1, 2.5]));
}

#[test]
fn version_1_with_a_named_map_opens_from_anywhere() {
    let sandbox = Sandbox::new();
    sandbox.write("far/a.toml", include_str!("../fixtures/v1/named.toml"));
    sandbox
        .run("run far/a.toml")
        .exits(2)
        .says("line 6")
        .says("far/ring.txt");
    sandbox.write("far/ring.txt", include_str!("../fixtures/v1/ring.txt"));
    assert_eq!(sandbox.json("run far/a.toml")["key_bytes"], 48);
    sandbox.run("run far/a.toml --directed").exits(3);
}

#[test]
fn files_as_people_save_them_give_the_same_plan() {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", LISTED);
    let expected = sandbox.json("plan a.toml");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{feff}{LISTED}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    for bytes in [
        format!("\u{feff}{LISTED}").into_bytes(),
        LISTED.replace('\n', "\r\n").into_bytes(),
        LISTED.replace("version = 1\n", "").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        LISTED.chars().map(|c| u8::try_from(c).unwrap()).collect(),
    ] {
        sandbox.write("B.TOML", bytes);
        let report = sandbox.json("plan B.TOML");
        assert_eq!(report["links"], expected["links"]);
    }
}

#[test]
fn a_maps_encoding_leaves_a_utf8_scenario_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("map.csv", b"Brno,Plze\xf2\n");
    sandbox.write("a.toml", "map = 'map.csv'\nsource = 'Plzeň'");
    let report = sandbox.json("inspect a.toml --encoding windows-1250");
    assert_eq!(report["source"], "Plzeň");
}

#[test]
fn flags_override_the_file() {
    let sandbox = Sandbox::new();
    let flags = "--source Orsby --group g=Quarn --control 0 --observe 2 --key-bytes 1KiB";
    let report = sandbox.json(&format!("plan examples/backbone.toml {flags}"));
    assert_eq!(
        report,
        sandbox.json(&format!("plan examples/backbone.toml {flags} --jam 0"))
    );
    assert_eq!(
        json!([report["sources"], report["groups"]]),
        json!([["Orsby"], {"g": ["Quarn"]}])
    );
    assert!(report["budget"]["control"] == 0 && report["budget"]["observe"] == 2);
    assert_eq!(report["key_bytes"], 1024);
}

#[test]
fn mistakes_are_named_with_their_line() {
    let sandbox = Sandbox::new();
    for (right, wrong, line, cause) in [
        (
            "control",
            "contorl",
            5,
            "unknown key \"contorl\"; did you mean \"control\"?",
        ),
        ("[map]", "[map]\nformat = 'gml'", 17, "only to a `file`"),
        ("key-bytes", "key_bytes", 11, "did you mean \"key-bytes\"?"),
        ("directed", "direced", 18, "did you mean \"directed\"?"),
        ("y = 1 ", "why = 1 ", 22, "unknown key \"why\""),
        (", y = 1 ", " ", 22, "both `x` and `y`"),
        ("version = 1", "version = 2\nnovelty = 1", 1, "version 2"),
        ("jam = 1", "jam = -1", 4, "a whole number"),
        ("version = 1", "version = \"1\"", 1, "without quotes"),
        ("jam = 1", "jam =\u{a0}1", 4, "no-break space"),
        ("\"paths\"", "“paths”", 10, "straight quotes"),
        ("[map]", "[map]\nfile = \"C:\\maps\"", 18, "single quotes"),
        ("additive", "adding", 7, "additive, overwrite"),
        ("1KiB", "1K", 11, "not a length"),
        (
            "[groups]",
            "[groups]\ncontrol = 7",
            14,
            "above the first [table]",
        ),
        ("[map]", "[map]\ncontrol = 1", 18, "above the first [table]"),
        ("[map]", "[map]\nfile = \"a.gml\"", 17, "either"),
        ("[\"Köln\"]", "[\"Koln\"]", 14, "\"Köln\""),
        (
            "[7, \"Köln\"]",
            "[7, \"Koln\"]",
            25,
            "did you mean \"Köln\"?",
        ),
        ("2.5]", "2,5]", 25, "a link is"),
        ("2.5]", "nan]", 25, "a capacity is"),
        ("name = 7", "name = \"Süd\"", 21, "listed twice"),
    ] {
        sandbox.write("a.toml", LISTED.replacen(right, wrong, 1));
        sandbox
            .run("plan a.toml")
            .exits(2)
            .says(&format!("a.toml: line {line}:"))
            .says(cause);
    }
    sandbox.write("a.toml", "");
    sandbox.run("plan a.toml").exits(2).says("no map");
}

#[test]
fn doubtful_links_get_warnings() {
    let sandbox = Sandbox::new();
    let links = r#"["Bonn", "Ulm"], ["Ulm", "Bonn"], ["Ulm", "Ulm"], ["Ulm", "BONN"]"#;
    sandbox.write("a.toml", format!("map.links = [{links}]"));
    sandbox
        .run("inspect a.toml")
        .exits(0)
        .says("parallel")
        .says("itself")
        .says("\"BONN\"");
}

#[test]
fn the_examples_are_one_backbone() {
    let sandbox = Sandbox::new();
    let printed = sandbox.run("example").exits(0).stdout;
    assert_eq!(printed, sandbox.text("examples/backbone.toml"));
    assert_eq!(sandbox.json("example")["scenario"], printed);
    sandbox.pipe("run /dev/stdin", printed.as_bytes()).exits(0);

    let csv = sandbox.text("examples/backbone.csv");
    let links = csv
        .lines()
        .skip(1)
        .map(|link| format!("[\"{}\"]", link.replace(',', "\", \"")));
    let found = links.filter(|link| printed.contains(link)).count();
    for map in ["backbone.toml", "backbone.csv"] {
        let report = sandbox.json(&format!("inspect examples/{map}"));
        assert!(report["links"] == found && report["warnings"] == json!([]));
    }
    assert_eq!(
        sandbox.json("plan examples/layered.toml")["warnings"],
        json!([])
    );
}
