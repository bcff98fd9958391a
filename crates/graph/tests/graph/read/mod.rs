//! The readers. One small map, written in each format, serves as the sample for all of them.

mod columns;
mod directions;
mod edge_list;
mod formats;
mod hostile;
mod matrix;
mod rates;
mod sheets;
mod status;
mod structured;
mod text;

use keycast_graph::read::{self, Format, Map, Options, WarningKind};

const GML: &str = r#"Creator "a test"
graph [
  # Three sites.
  directed 0
  node [ id 1 label "K&#246;ln" Longitude -6.5 Latitude 5.0E1 ]
  node [ id 2 label "New York" graphics [ x 1 y 2 ] ]
  node [ id 3 label "Bonn" ]
  edge [ source 1 target 2 capacity 1.5 Source "a survey" ]
  edge [ source 2 target 3 capacity 2 ]
]
"#;

const GRAPHML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="label"/>
  <key id="d1" for="edge" attr.name="capacity"><default>2</default></key>
  <key id="d2" for="node" attr.name="Longitude"/> <key id="d3" for="node" attr.name="Latitude"/>
  <graph edgedefault="undirected">
    <node id="1"><data key="d0">Köln</data><data key="d2">-6.5</data><data key="d3">50</data></node>
    <node id="2"><data key="d0">New&#32;<![CDATA[York]]></data></node>
    <edge source="1" target="2"><data key="d1">1.5</data></edge>
    <edge source="2" target="3"/>
    <node id="3"><data key="d0">Bonn</data></node>
  </graph>
</graphml>
"#;

const DOT: &str = r#"/* Three sites. */ graph sites {
  rankdir = LR; edge [capacity=2]
  Köln [pos="-6.5,50!"]; ny [label="New\nYork"]
  Köln:east -- ny [capacity=1.5, color=red]
  subgraph south { ny -- { Bonn } }
}
"#;

const JSON: &str = r#"{"directed": false, "graph": {"nodes": 3},
 "nodes": [{"id": 1, "name": "Köln", "pos": [-6.5, 50]}, {"id": 2, "label": "New York"}, {"id": "Bonn"}],
 "links": [{"source": 1, "target": 2, "capacity": 1.5}, {"source": 2.0, "target": "Bonn", "capacity": "2"}]}
"#;

const CSV: &str = "source,target,capacity\nKöln,New York,1.5\nNew York,Bonn,2\n";

const GEXF: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="undirected">
  <attributes class="edge"><attribute id="0" title="capacity"><default>2</default></attribute></attributes>
  <nodes><node id="1" label="Köln"><viz:position x="-6.5" y="50"/></node>
    <node id="2" label="New York"/> <node id="3" label="Bonn"/></nodes>
  <edges><edge source="1" target="2" weight="1.0"><attvalues><attvalue for="0" value="1.5"/></attvalues></edge>
    <edge id="7" source="2" target="3"/></edges>
</graph></gexf>
"#;

const SAMPLES: [(Format, &str); 6] = [
    (Format::Gexf, GEXF),
    (Format::Gml, GML),
    (Format::GraphMl, GRAPHML),
    (Format::Dot, DOT),
    (Format::Json, JSON),
    (Format::EdgeList, CSV),
];

/// What every sample must give.
const LINKS: &str = "Köln-New York:1.5, New York-Bonn:2";

/// The trunks in short: `a-b` or `a>b`, then `*links` and `:capacity` unless they are plain.
fn links(map: &Map) -> String {
    let network = map.network();
    let sign = if network.is_directed() { '>' } else { '-' };
    let trunks = network.trunks().iter().map(|trunk| {
        let mut text = format!(
            "{}{sign}{}",
            network.name(trunk.from()),
            network.name(trunk.to())
        );
        if trunk.links() > 1 {
            text += &format!("*{}", trunk.links());
        }
        if trunk.capacity() != trunk.links() as f64 {
            text += &format!(":{}", trunk.capacity());
        }
        text
    });
    trunks.collect::<Vec<_>>().join(", ")
}

/// Checks the links of a map whose format is found from its content, and the warnings' kinds.
#[track_caller]
fn reads(file: impl AsRef<[u8]>, expected: &str, warnings: &[WarningKind]) -> Map {
    reads_with(&Options::new(), file, expected, warnings)
}

fn columns(text: &str) -> Options {
    Options::new().columns(text.parse::<read::Columns>().unwrap())
}

#[track_caller]
fn reads_with(
    options: &Options,
    file: impl AsRef<[u8]>,
    expected: &str,
    warnings: &[WarningKind],
) -> Map {
    let text = String::from_utf8_lossy(file.as_ref());
    let map = options
        .bytes(file.as_ref())
        .unwrap_or_else(|error| panic!("{error} in {text:?}"));
    let kinds: Vec<_> = map
        .warnings()
        .iter()
        .map(|warning| warning.kind())
        .collect();
    assert_eq!(
        (links(&map).as_str(), &kinds[..]),
        (expected, warnings),
        "in {text:?}"
    );
    map
}

#[track_caller]
fn refused(file: impl AsRef<[u8]>, line: impl Into<Option<usize>>, cause: &str) {
    refused_with(&Options::new(), file, line, cause);
}

#[track_caller]
fn refused_with(
    options: &Options,
    file: impl AsRef<[u8]>,
    line: impl Into<Option<usize>>,
    cause: &str,
) {
    let text = String::from_utf8_lossy(file.as_ref());
    match options.bytes(file.as_ref()) {
        Ok(map) => panic!("read {} from {text:?}", links(&map)),
        Err(error) => assert!(
            error.line() == line.into() && error.to_string().contains(cause),
            "{error} in {text:?}"
        ),
    }
}

#[test]
fn every_format_is_recognised_and_gives_the_same_map() {
    for (format, sample) in SAMPLES {
        let map = reads(sample, LINKS, &[]);
        assert_eq!(map.format(), format);
        assert_eq!(format.to_string().parse(), Ok(format));
        let position = map.network().position(map.network().find("Köln").unwrap());
        assert_eq!(
            position,
            (format != Format::EdgeList).then_some((-6.5, 50.0))
        );
    }
}

#[test]
fn the_extension_decides_unless_it_is_unknown_or_overridden() {
    let folder = tempfile::tempdir().unwrap();
    let [wrong, unknown] = ["map.JSON", "map.txt"].map(|name| folder.path().join(name));
    for path in [&wrong, &unknown] {
        std::fs::write(path, GML).unwrap();
    }
    assert!(
        read::file(&wrong)
            .unwrap_err()
            .to_string()
            .contains("map.JSON: line 1: invalid JSON")
    );
    assert_eq!(links(&read::file(&unknown).unwrap()), LINKS);
    assert_eq!(
        links(
            &read::Options::new()
                .format(Format::Gml)
                .file(&wrong)
                .unwrap()
        ),
        LINKS
    );
    assert_eq!(
        read::file(folder.path().join("absent")).unwrap_err().kind(),
        read::ErrorKind::Io
    );
}
