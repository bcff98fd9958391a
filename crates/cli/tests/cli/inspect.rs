//! `keycast inspect`, and the flags for reading a map.

use serde_json::json;

use crate::support::Sandbox;

#[test]
fn counts_and_weak_spots() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "map.csv",
        "from,to\ns,a\ns,a\ns,b\na,t\nb,t\nt,t\nt,spur\nx,y\n",
    );
    let ran = sandbox.run("inspect map.csv --source s --json").exits(0);
    let report = ran.says("map.csv: line 3").json();
    assert_eq!(
        json!([report["nodes"], report["links"], report["directed"]]),
        json!([7, 7, false])
    );
    assert_eq!(
        report["connectivity"],
        json!({"a": 3, "b": 2, "t": 2, "spur": 1, "x": 0, "y": 0})
    );
    assert_eq!(
        report["weak_spots"],
        json!([{"node": "spur", "cut": ["t"]}])
    );
    assert_eq!(
        json!([report["cut_nodes"], report["parts"]]),
        json!([["t"], 2])
    );
    assert_eq!(report["neighbours"], json!(["a", "b"]));
    assert!(
        sandbox
            .json("inspect map.csv")
            .get("connectivity")
            .is_none()
    );
    sandbox
        .run("inspect map.csv --source s")
        .prints("every path to spur passes one of: t");
}

#[test]
fn the_protection_shown_is_the_most_that_can_be_planned() {
    let sandbox = Sandbox::new();
    let report = sandbox.json("inspect examples/backbone.toml");
    for node in ["Tornes", "Corvik", "Quarn"] {
        for (kind, most) in report["protection"][node].as_object().unwrap() {
            let plan =
                format!("plan examples/backbone.csv --source Lindow --group g={node} --{kind}");
            let most = most.as_u64().unwrap();
            sandbox.run(&format!("{plan} {most}")).exits(0);
            sandbox.run(&format!("{plan} {}", most + 1)).exits(3);
        }
    }
}

#[test]
fn a_long_chain_gets_a_short_report() {
    let sandbox = Sandbox::new();
    let links = (0..50_000).map(|node| format!("n{node},n{}\n", node + 1));
    sandbox.write("chain.csv", links.collect::<String>());
    let ran = sandbox.run("inspect chain.csv --source n0").exits(0);
    assert!(ran.prints("50001 nodes").stdout.lines().count() < 25);
}

#[test]
fn flags_settle_what_a_map_leaves_open() {
    let sandbox = Sandbox::new();
    sandbox.write("map.gml", b"Brno,Plze\xf2\n");
    let inspect = "inspect map.gml --source Brno --encoding windows-1250";
    sandbox.run(inspect).exits(2).says("map.gml");
    let report = sandbox.json(&format!("{inspect} --format edges --directed"));
    assert_eq!(
        json!([report["directed"], report["connectivity"]]),
        json!([true, {"Plzeň": 1}])
    );
    sandbox.write("mixed.txt", "a -> b\nb -- c\n");
    sandbox
        .run("inspect mixed.txt")
        .exits(2)
        .says("--undirected");
    assert_eq!(
        sandbox.json("inspect mixed.txt --undirected")["directed"],
        false
    );
}
