//! A map that says one thing about directions must not be read as another in silence.

use keycast_graph::read::WarningKind::Direction;

use super::{reads, refused};

#[test]
fn only_comments_above_the_links_decide() {
    reads("from,to\n# directed\na,b", "a>b", &[]);
    reads(
        "# directed\na,b\n# undirected links are listed twice",
        "a>b",
        &[Direction],
    );
    reads("a,b\n# directed links come next year", "a-b", &[Direction]);
    refused("# directed\n# undirected\na,b", 2, "disagree");
}

#[test]
fn a_direction_that_is_not_used_gets_a_warning_unless_it_agrees() {
    let gml = "graph [ node [ id a ] node [ id b ] edge [ source a target b bidirectional @ ] ]";
    let graphml = r#"<graphml><key id="d" for="edge" attr.name="directed"/><graph>
        <node id="a"/><node id="b"/><edge source="a" target="b"><data key="d">@</data></edge>
        </graph></graphml>"#;
    for (file, one_way, two_way) in [
        (gml, "0", "1"),
        (graphml, "true", "false"),
        ("graph { a -- b [directed=@] }", "true", "false"),
        (
            r#"{"links": [{"from": "a", "to": "b", "type": "@"}]}"#,
            "directed",
            "fibre",
        ),
        (
            r#"{"is_directed": @, "links": [["a", "b"]]}"#,
            "true",
            "false",
        ),
        ("from,to,dir\na,b,@", "->", "<->"),
        ("from,to,type\na,b,@", "simplex", "duplex"),
    ] {
        reads(file.replace('@', one_way), "a-b", &[Direction]);
        reads(file.replace('@', two_way), "a-b", &[]);
    }
}
