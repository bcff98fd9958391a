//! What is particular to GML, GraphML, DOT and JSON.

use keycast_graph::NodeId;
use keycast_graph::read::WarningKind::*;

use super::{GML, GRAPHML, JSON, reads, refused};

#[test]
fn gml_keeps_repeated_labels_and_unannounced_parallel_links() {
    let body = r#"EDGE [ Source 1 Target 2 ] edge [ source 2 target 1 ] edge [ source 2 target 2 ]
        node [ id 1 label "None" pos 3 pos 4 ] node [ id 2 label "None" lon east lat 1 ]"#;
    let map = reads(
        format!("graph [ {body} ]"),
        "1-2*2",
        &[Position, ParallelLinks, SelfLoop, RepeatedLabel],
    );
    assert_eq!(map.network().position(NodeId::new(0)), Some((3.0, 4.0)));
    reads(
        format!("graph [ {body} multigraph 1 directed 1 ]"),
        "1>2, 2>1",
        &[Position, SelfLoop, RepeatedLabel],
    );
}

#[test]
fn damaged_gml_is_refused() {
    refused(GML.replace("id 3", "id 2"), 7, "already used on line 6");
    refused(
        GML.replace("target 3", "target Bonn"),
        9,
        "that label has the id \"3\"",
    );
    refused(GML.replace("target 3", ""), 9, "no target");
    refused(GML.replace("target 3", "target 3 target 1"), 9, "twice");
    refused(
        GML.replace("survey\" ]", "survey\""),
        9,
        "not directly inside",
    );
    refused(
        GML.replace("edge [ source 2", "egde [ source 2"),
        9,
        "not an edge",
    );
    refused(
        GML.replace("directed 0", "directed maybe"),
        4,
        "true or false",
    );
    refused(GML.replace("York\"", "York"), 7, "quote missing");
    refused(&GML[..GML.len() - 2], 2, "cut short");
    refused(GML.repeat(2), 12, "second graph");
}

#[test]
fn graphml_from_drawing_tools_is_flattened() {
    let file = r#"<graphml><key id="g" for="node" yfiles.type="nodegraphics"/><graph edgedefault="directed">
        <node id="n0"><data key="g"><y:ShapeNode><y:Geometry x="3" y="4"/><y:NodeLabel>AT&T &auml;</y:NodeLabel></y:ShapeNode></data>
          <graph><node id="a&amp;b"/></graph></node>
        <edge source="n0" target="a&amp;b"><data key="source">survey</data></edge></graph></graphml>"#;
    let map = reads(file, "AT&T ä>a&b", &[]);
    assert_eq!(map.network().position(NodeId::new(0)), Some((3.0, 4.0)));
}

#[test]
fn damaged_graphml_is_refused() {
    refused(
        GRAPHML.replace("target=\"3\"", "target=\"4\""),
        10,
        "not the id of any node",
    );
    refused(
        GRAPHML.replace("target=\"3\"", "target=\"3\" directed=\"true\""),
        10,
        "line 9 is undirected",
    );
    refused(
        GRAPHML.replace("<edge source=\"2\"", "<hyperedge a=\"2\""),
        10,
        "hyperedges",
    );
    refused(
        GRAPHML.replace("<edge source=\"2\"", "edge source=\"2\""),
        10,
        "stray text",
    );
    refused(GRAPHML.replace("</edge>", "</node>"), 9, "invalid XML");
    refused(GRAPHML.replace("</graphml>", ""), 2, "cut short");
    refused("<?xml version=\"1.0\"?><map/>", 1, "not GraphML");
}

#[test]
fn dot_statements_mean_what_they_do_in_graphviz() {
    reads("digraph { a -> b -> c; }", "a>b, b>c", &[]);
    reads(
        "DiGraph G { {a b a} -> subgraph { c; d } }",
        "a>c, a>d, b>c, b>d",
        &[],
    );
    reads("graph { a, b -- c:p:n }", "a-c, b-c", &[]);
    reads("graph { a -- b; b -- a }", "a-b*2", &[ParallelLinks]);
    reads(
        "strict graph { a -- b [capacity=2]; b -- a [capacity=\"3\"]; a -- b }",
        "a-b:3",
        &[],
    );
    reads(
        "graph { edge [capacity=2] { edge [capacity=1e-1] a -- b } b -- c }",
        "a-b:0.1, b-c:2",
        &[],
    );
    reads(
        r#"graph { a; node [label="\N!"]; a -- b; "c" + "d" -- a }"#,
        "a-b!, cd!-a",
        &[],
    );
    reads(
        "graph { a [label=<<b>R</b>&amp;D<br/>lab>]; a--10.0.0.1 // x\n}",
        "R&D lab-10.0.0.1",
        &[],
    );
    reads(
        r#"graph { "node" -- "say \"hi\"" -- -1 }"#,
        "node-say \"hi\", say \"hi\"--1",
        &[],
    );
    reads("digraph { a -> b [dir=both] }", "a>b", &[Direction]);
    reads(
        "graph { New York -- Boston }",
        "York-Boston",
        &[IsolatedNode],
    );
}

#[test]
fn damaged_dot_is_refused() {
    refused("graph {\n a -> b }", 2, "-- in a graph");
    refused("graph {\n r-1 -- b }", 2, "straight double quotes");
    refused("graph {\n a -- b [capacity=1,5] }", 2, "expected =");
    refused("graph {\n a -- }", 2, "expected a name");
    refused(
        "graph { subgraph s { a }\n b -- subgraph s {} }",
        2,
        "defined elsewhere",
    );
    refused("graph { a -- b }\ngraph { c }", 2, "nothing after");
    refused("graph {\n a -- b", 1, "cut short");
}

#[test]
fn json_links_may_name_their_ends_in_several_ways() {
    for (nodes, link) in [
        (
            r#"[{"name": "a"}, {"name": "b"}]"#,
            r#"{"source": 0, "target": 1}"#,
        ),
        (
            r#"[{"name": "a"}, {"name": "b"}]"#,
            r#"{"source": "a", "target": "b"}"#,
        ),
        (
            r#"[{"id": "a"}, {"id": "b"}]"#,
            r#"{"source": 0, "target": {"id": "b"}}"#,
        ),
        (
            r#"[{"ID": [0, 1], "Label": "a"}, "b"]"#,
            r#"{"from": [0,1], "to": "b", "capacity": null}"#,
        ),
        ("null", r#"["a", "b"]"#),
    ] {
        reads(
            format!(r#"{{"Edges": [{link}], "nodes": {nodes}, "directed": true}}"#),
            "a>b",
            &[],
        );
    }
}

#[test]
fn damaged_json_is_refused() {
    refused(
        JSON.replace("\"source\": 1", "\"source\": 0"),
        3,
        "not the id of any node",
    );
    refused(
        JSON.replace("\"links\"", "\"edges\": [], \"links\""),
        3,
        "second such list",
    );
    refused(
        JSON.replace("\"Bonn\"}]", "\"Bonn\"},,]"),
        2,
        "invalid JSON",
    );
    refused(r#"{"cables": [{"here": 1, "there": 2}]}"#, 1, "node-link");
    refused(
        r#"{"nodes": [{"name": "1"}, {"name": "2"}], "links": [[1, 2]]}"#,
        1,
        "could mean two nodes",
    );
}

#[test]
fn json_may_have_comments_and_trailing_commas() {
    let file = "// Köln\n{\"links\": [[\"a//b\", \"#c,]\"], /* ö\n */ ], # end\n}";
    reads(file, "a//b-#c,]", &[]);
    refused("/* ö\n*/ {\"links\":\n[,]}", 3, "invalid JSON");
}

#[test]
fn json_settings_and_attributes_may_be_nested() {
    for file in [
        r#"{"options": {"type": "directed"}, "nodes": [{"key": 1, "attributes": {"label": "a"}},
            {"key": 0}], "edges": [{"source": 1, "target": 0, "attributes": {"capacity": 5}}]}"#,
        r#"{"graph": {"directed": true}, "nodes": [{"data": {"id": "a"}}, {"data": {"id": 0}}],
            "edges": [{"data": {"source": "a", "target": 0, "capacity": 5}}]}"#,
    ] {
        reads(file, "a>0:5", &[]);
    }
}

#[test]
fn a_capacity_under_another_name_gets_a_warning() {
    for (_, sample) in super::SAMPLES {
        let file = sample.replace("capacity", "bandwidth");
        reads(file, "Köln-New York, New York-Bonn", &[Capacity]);
    }
    refused(
        r#"{"links": [{"from": 1, "to": 2, "capacity": {}}]}"#,
        1,
        "a number",
    );
}
