//! A map that says one thing about directions must not be read as another in silence.

use keycast_graph::read::{Options, WarningKind::Direction};

use super::{links, reads, refused};

#[test]
fn only_comments_above_the_links_decide() {
    reads("from,to\n# directed\na,b", "a>b", &[]);
    reads(
        "# directed\na,b\n# undirected links are listed twice",
        "a>b",
        &[Direction],
    );
    reads("a,b\n# directed links come next year", "a-b", &[Direction]);
    reads("a,b\n# note: all links are directed", "a-b", &[Direction]);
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
        (
            r#"{"links": [{"from": "a", "to": "b", "type": "fibre", "direction": "@"}]}"#,
            "one-way",
            "both",
        ),
        (
            "graph { a -- b [direction=@, type=fibre] }",
            "reverse",
            "both",
        ),
        ("from,to,dir\na,b,@", "->", "<->"),
        ("from,to,type\na,b,@", "simplex", "duplex"),
    ] {
        reads(file.replace('@', one_way), "a-b", &[Direction]);
        reads(file.replace('@', two_way), "a-b", &[]);
    }
}

#[test]
fn a_backward_link_is_turned_or_gets_a_warning() {
    let json = r#"{"directed": true, "links": [{"from": "a", "to": "b", "direction": "@"}]}"#;
    for (file, backward, forward) in [
        ("# directed\nfrom,to,dir\na,b,@", "<-", "->"),
        ("# directed\nfrom,to,reversed\na,b,@", "yes", "no"),
        (json, "reverse", "forward"),
    ] {
        reads(file.replace('@', backward), "a>b", &[Direction]);
        reads(file.replace('@', forward), "a>b", &[]);
    }
    reads("from,to,direction\na,b,reverse", "b>a", &[]);
}

#[test]
fn directions_are_understood_in_other_languages() {
    for (header, one_way, two_way) in [
        ("Type", "Orienté", "Non orienté"),
        ("Typ", "gerichtet", "ungerichtet"),
        ("Richtung", "einseitig", "beide"),
        ("tipo", "Dirigida", "No dirigida"),
        ("gerichtet", "WAHR", "nein"),
        ("方向", "单向", "双向"),
    ] {
        reads(format!("from,to,{header}\na,b,{one_way}"), "a>b", &[]);
        reads(format!("from,to,{header}\na,b,{two_way}"), "a-b", &[]);
    }
}

#[test]
fn a_direction_in_a_comment_of_any_format_gets_a_warning() {
    for file in [
        "# @\na,b",
        "@\nfrom,to\na,b",
        "a,b # @",
        "from,to,note\na,b,@",
        "graph { a -- b /* @ */ }",
        "graph [ # @\n node [ id a ] node [ id b ] edge [ source a target b ] ]",
        r#"{"comment": "@", "links": [["a", "b"]]}"#,
        r#"<graphml><!-- @ --><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>"#,
    ] {
        for remark in ["Links are one-way", "Gerichteter Graph", "graphe orienté"] {
            reads(file.replace('@', remark), "a-b", &[Direction]);
        }
        reads(file.replace('@', "graphe non orienté"), "a-b", &[]);
    }
}

#[test]
fn a_drawing_without_arrowheads_is_two_way() {
    let file = |first: &str, second: &str| {
        let edge = |ends, head| {
            format!(
                r#"<edge {ends}><data key="g"><y:Arrows source="none" target="{head}"/></data></edge>"#
            )
        };
        let edges =
            edge(r#"source="a" target="b""#, first) + &edge(r#"source="c" target="b""#, second);
        format!(
            r#"<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>{edges}</graph></graphml>"#
        )
    };
    reads(file("none", "none"), "a-b, c-b", &[Direction]);
    reads(file("none", "standard"), "a>b, c>b", &[Direction]);
    reads(file("standard", "standard"), "a>b, c>b", &[]);
}

#[test]
fn a_forced_direction_settles_comments_that_disagree() {
    let file = b"# directed\n# undirected links are listed twice\na,b";
    assert_eq!(
        links(&Options::new().directed(true).bytes(file).unwrap()),
        "a>b"
    );
}
