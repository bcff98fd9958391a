//! `keycast plan --svg`.

use roxmltree::Document;

use crate::support::{Sandbox, leaves, star};

fn drawn(sandbox: &Sandbox, job: &str) -> String {
    sandbox.json(&format!("plan {job} --svg plan.svg"));
    let text = sandbox.text("plan.svg");
    std::fs::remove_file(sandbox.path("plan.svg")).unwrap();
    assert!(!text.contains("NaN") && !text.contains("inf"));
    text
}

fn has_text(picture: &Document, words: &str) -> bool {
    let mut elements = picture.descendants();
    elements.any(|element| element.has_tag_name("text") && element.text() == Some(words))
}

/// The centre of the circle whose tooltip is this name.
fn place(picture: &Document, name: &str) -> [f64; 2] {
    let mut titles = picture
        .descendants()
        .filter(|element| element.has_tag_name("title"));
    let title = titles.find(|title| title.text() == Some(name)).unwrap();
    let circle = title.next_sibling_element().unwrap();
    ["cx", "cy"].map(|axis| circle.attribute(axis).unwrap().parse().unwrap())
}

#[test]
fn a_map_is_drawn_on_its_coordinates_with_north_up() {
    let text = drawn(&Sandbox::new(), "examples/backbone.toml");
    let picture = Document::parse(&text).unwrap();
    let [aldport, stavely] = ["Aldport", "Stavely"].map(|name| place(&picture, name));
    let slope = (stavely[1] - aldport[1]) / (stavely[0] - aldport[0]);
    assert!(stavely[0] > aldport[0] && (slope + 240.0 / 770.0).abs() < 0.001);
    for words in [
        "Lindow",
        "source",
        "group offices",
        "holder: rebuilds a row",
        "bottleneck",
    ] {
        assert!(has_text(&picture, words), "{words}");
    }
}

#[test]
fn a_network_without_cycles_is_drawn_in_layers() {
    let text = drawn(&Sandbox::new(), "examples/layered.toml");
    let picture = Document::parse(&text).unwrap();
    let [a1, a7, b1, t1] = ["a1", "a7", "b1", "t1"].map(|name| place(&picture, name)[0]);
    assert!(a1 == a7 && a1 < b1 && b1 < t1);
}

#[test]
fn nodes_stay_apart_whatever_their_coordinates() {
    let sandbox = Sandbox::new();
    for [a, b, c] in [
        ["", "", ""],
        [", x=1, y=1"; 3],
        [", x=1, y=1", ", x=1, y=1", ", x=9, y=1"],
        [", x=1e308, y=-1e308", ", x=-1e308, y=1e308", ""],
        [", x=1e-320, y=0", ", x=0, y=0", ""],
    ] {
        let nodes = format!("{{name='s'{c}}}, {{name='a'{a}}}, {{name='b'{b}}}");
        sandbox.write(
            "a.toml",
            format!("[map]\nnodes=[{nodes}]\nlinks=[['s','a'],['s','b']]"),
        );
        let text = drawn(&sandbox, "a.toml --source s --group g=a,b");
        let picture = Document::parse(&text).unwrap();
        let [a, b] = ["a", "b"].map(|name| place(&picture, name));
        assert!(
            (20.0..2000.0).contains(&(a[0] - b[0]).hypot(a[1] - b[1])),
            "{nodes}"
        );
    }
}

#[test]
fn names_stay_text() {
    let names = [
        "</text><script>x</script>",
        "a&amp;\"'",
        "]]><!--",
        "bell\u{7}\u{ffff}",
    ];
    let sandbox = Sandbox::new();
    sandbox.write("map.json", star(&names));
    let text = drawn(
        &sandbox,
        &format!("map.json --source id:1 --group <a/>=hub,{}", leaves(4)),
    );
    let picture = Document::parse(&text).unwrap();
    assert!(
        !picture
            .descendants()
            .any(|e| e.has_tag_name("script") || e.has_tag_name("a"))
    );
    for words in names[..3]
        .iter()
        .chain(&["bell\\u{7}\\u{ffff}", "group <a/>"])
    {
        assert!(has_text(&picture, words), "{words}");
    }
}
