//! Finding the ends and the lists, with and without being told.

use keycast_graph::read::Columns;
use keycast_graph::read::WarningKind::*;

use super::{columns, reads, reads_with, refused, refused_with};

#[test]
fn usual_headers_draw_no_warning() {
    for header in [
        "Site A,Site B",
        "NODE A,NODE Z",
        "node1,node2",
        "A-End,B-End",
        "Standort 1,Standort 2",
        "Transmitter,Receiver",
    ] {
        reads(format!("{header}\na,b\nb,c"), "a-b, b-c", &[]);
        reads(
            format!("Our network,\n,,west\n\n{header}\na,b\nb,c"),
            "a-b, b-c",
            &[],
        );
        reads(
            format!("# {header},rate\na,b,2\nb,c,3"),
            "a-b:2, b-c:3",
            &[],
        );
    }
    reads("Port A,Site A,Port B,km,Site B\n1,a,2,9,b", "a-b", &[]);
    reads("#,Site A,Site B\n1,a,b\n2,b,c", "a-b, b-c", &[]);
    reads("Node A,Node B\nNode 1,Node 2", "Node 1-Node 2", &[]);
}

#[test]
fn nodes_may_be_named_like_a_header() {
    reads("Alice,Bob\nBob,Carol", "Alice-Bob, Bob-Carol", &[]);
    reads("Alice,Bob,SKR\nx,y,2", "x-y:2", &[]);
    reads(
        "Site A,Site B\nSite B,Site C",
        "Site A-Site B, Site B-Site C",
        &[],
    );
    reads("# Site A,Site B,9\nx,y,2", "x-y:2", &[Capacity]);
}

#[test]
fn the_caller_names_any_columns() {
    let file = "Inventory\nCircuit;Here;May (kbps);June (kbps);There\n7;a;1;2,5;b";
    for chosen in [
        "from=Here,to=There,capacity=June (kbps)",
        "to=there, from=HERE, capacity=June",
        "from=Here,to=5,capacity=4",
    ] {
        reads_with(&columns(chosen), file, "a-b:2.5", &[]);
    }
    reads_with(
        &columns("from=2,to=4,capacity=1"),
        "5,a,x,b\n6,b,y,c",
        "a-b:5, b-c:6",
        &[],
    );
    reads_with(&columns("to=Far"), "source,target,Far\na,b,c", "a-c", &[]);
    reads_with(
        &columns("capacity=Rate, mean"),
        "from;to;Rate, mean;capacity\na;b;2;9",
        "a-b:2",
        &[],
    );
    reads_with(
        &columns("capacity=none"),
        "from,to,capacity\na,b,0",
        "a-b",
        &[],
    );
    reads_with(&columns("from=x,to=y"), "# y x\na b", "b-a", &[]);
}

#[test]
fn a_name_that_the_file_lacks_is_refused_with_those_it_has() {
    refused_with(
        &columns("capacity=Juno"),
        "from,to,June\na,b,2",
        None,
        r#""June""#,
    );
    refused_with(
        &columns("from=x,to=y"),
        "here,there\na,b",
        1,
        r#""here", "there""#,
    );
    refused_with(
        &columns("from=x"),
        r#"{"links": [{"here": 1, "to": 2}]}"#,
        None,
        r#""here""#,
    );
    refused_with(
        &columns("links=spans"),
        r#"{"cables": []}"#,
        None,
        r#""cables""#,
    );
    refused(r#"{"links": {"a": ["b", "c"]}}"#, 1, "must be an array");
    refused("Circuit,Here,There,SKR\n7,a,b,2", 1, "--columns");
    for bad in ["", "capacity", "form=a", "to=", "to=a,target=b"] {
        assert!(bad.parse::<Columns>().is_err(), "{bad}");
    }
}

#[test]
fn links_are_found_anywhere_in_json() {
    for file in [
        r#"[{"src": "a", "dst": "b", "skr": 2, "qber": NaN, "x": -Infinity}]"#,
        r#"{"links": [{"endpoints": ["a", "b"], "skr": 2}]}"#,
        r#"{"links": [["a", "b", {"skr": 2}]]}"#,
        r#"{"net": {"links": {"L1": {"siteA": "a", "siteB": "b", "skr": 2}}}}"#,
        r#"{"networks": [{"link": [{"source": {"source-node": "a"}, "destination": {"dest-node": "b"}, "skr": 2}]}]}"#,
        r#"{"elements": {"nodes": [{"data": {"id": "1", "name": "a"}}, {"data": {"id": "b"}}], "edges": [{"data": {"source": "1", "target": "b", "skr": 2}}]}}"#,
        r#"{"elements": [{"data": {"id": "a"}}, {"data": {"id": "e", "source": "a", "target": "b", "skr": 2}}, {"data": {"id": "b"}}]}"#,
    ] {
        reads(file, "a-b:2", &[]);
    }
}

#[test]
fn a_list_that_is_guessed_gets_a_warning_and_the_caller_can_choose() {
    let file = r#"{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],
        "cchannels": [{"node1": "a", "node2": "c"}, {"node1": "c", "node2": "b"}],
        "qchannels": [{"node1": "a", "node2": "b"}, {"node1": "b", "node2": "c"}]}"#;
    reads(file, "a-b, b-c", &[Layout]);
    reads_with(&columns("links=cchannels"), file, "a-c, c-b", &[]);
    refused(file.replace("qchannels", "spans"), 3, "links=NAME");

    let file = r#"{"inventory": {"sites": [{"code": "1", "town": "a"}, {"code": "2", "town": "b"}],
        "spans": [{"west": {"site": "1"}, "east": {"site": "2"}, "stats": {"p50": 2}}]}}"#;
    let ends = "from=west.site,to=east.site,capacity=stats.p50";
    reads_with(&columns(ends), file, "1-2:2", &[]);
    let all = format!("{ends},links=inventory.spans,nodes=sites,id=code,label=town");
    reads_with(&columns(&all), file, "a-b:2", &[]);
}
