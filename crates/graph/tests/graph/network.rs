//! Building, naming and storing networks.

use keycast_graph::{BuildError, Network, NetworkBuilder, NodeId, RateUnit};

fn labelled(nodes: &[(&str, &str)]) -> Network {
    let mut builder = NetworkBuilder::undirected();
    for (id, label) in nodes {
        let node = builder.node(id);
        builder.label(node, label);
    }
    builder.build().unwrap()
}

#[test]
fn parallel_links_merge_by_direction_and_loops_vanish() {
    let links = [("a", "b"), ("b", "a"), ("a", "b"), ("c", "c")];
    let (a, b, c) = (NodeId::new(0), NodeId::new(1), NodeId::new(2));
    let undirected = Network::from_links(false, links).unwrap();
    assert_eq!(
        (
            undirected.node_count(),
            undirected.link_count(),
            undirected.trunks().len()
        ),
        (3, 3, 1)
    );
    assert_eq!(undirected.trunk_between(b, a), Some(0));
    assert_eq!(undirected.successors(c).count(), 0);
    let directed = Network::from_links(true, links).unwrap();
    assert_eq!(
        (directed.links_between(a, b), directed.links_between(b, a)),
        (2, 1)
    );
    assert_eq!(directed.trunk_between(NodeId::new(9), a), None);
    let muted = undirected.without_transit(&[b]);
    assert_eq!(
        (muted.links_between(a, b), muted.links_between(b, a)),
        (3, 0)
    );
    assert_eq!(NetworkBuilder::from(&directed).build().unwrap(), directed);
}

#[test]
fn every_name_leads_back_to_its_node() {
    let network = labelled(&[
        ("1", "Oslo"),
        ("2", "Oslo"),
        ("3", "1"),
        ("4", "id:2"),
        ("5", "Bergen"),
    ]);
    let names: Vec<_> = network.nodes().map(|node| network.name(node)).collect();
    assert_eq!(names, ["id:1", "2", "1", "4", "Bergen"]);
    for node in network.nodes() {
        assert_eq!(network.find(network.name(node)), Ok(node));
        assert_eq!(network.find(&format!("id:{}", network.id(node))), Ok(node));
    }
    assert_eq!(network.find("5"), network.find("Bergen"));
}

#[test]
fn a_typed_name_is_tidied_whatever_the_features() {
    let network = labelled(&[("1", "Köln")]);
    assert_eq!(network.find(" Ko\u{308}ln"), Ok(NodeId::new(0)));
}

#[test]
fn unknown_names_get_help() {
    let network = labelled(&[("1", "Oslo"), ("2", "Oslo"), ("3", "Bergen")]);
    let message = |name| network.find(name).unwrap_err().to_string();
    assert_eq!(
        message("Oslo"),
        r#"2 nodes have the label "Oslo"; name one by its id: id:1, id:2"#
    );
    assert_eq!(
        message("bregen"),
        r#"the map has no node named "bregen"; did you mean "Bergen"?"#
    );
    assert_eq!(
        message("\u{1b}[2J"),
        r#"the map has no node named "\u{1b}[2J""#
    );
}

#[test]
fn the_builder_reports_its_first_fault() {
    let mut builder = NetworkBuilder::directed();
    let (a, b) = (builder.node("a"), builder.node("b"));
    builder
        .link_with_capacity(a, b, -1.0)
        .link(a, NodeId::new(7));
    assert_eq!(builder.build(), Err(BuildError::Capacity(-1.0)));
    assert_eq!(
        Network::from_links(true, [("a", "")]),
        Err(BuildError::EmptyName)
    );
}

/// Two parallel links of 3 and 8 km, and a link of unknown length.
fn measured() -> Network {
    let mut builder = NetworkBuilder::undirected();
    let [a, b, c] = ["a", "b", "c"].map(|id| builder.node(id));
    builder
        .unit(RateUnit::KilobitPerSecond)
        .link_with_length(a, b, 2.0, 8.0)
        .link_with_length(b, a, 0.5, 3.0)
        .link(b, c);
    builder.build().unwrap()
}

#[test]
fn derived_networks_keep_the_unit_and_the_lengths() {
    let network = measured();
    let lengths: Vec<_> = network.trunks().iter().map(|t| t.length_km()).collect();
    assert_eq!(lengths, [Some(8.0), None]);
    let muted = network.without_transit(&[NodeId::new(2)]);
    assert_eq!(muted.unit(), Some(RateUnit::KilobitPerSecond));
    assert_eq!(muted.trunks()[1].length_km(), Some(8.0));

    let mut copy = NetworkBuilder::from(&network);
    assert_eq!(copy.clone().build().unwrap(), network);
    copy.unit(None);
    assert_ne!(copy.clone().build().unwrap(), network);
    copy.link_with_length(NodeId::new(0), NodeId::new(2), 1.0, -1.0);
    assert_eq!(copy.build(), Err(BuildError::Length(-1.0)));
}

#[test]
fn a_unit_is_never_taken_for_bytes() {
    assert_eq!("Mb/s".parse(), Ok(RateUnit::MegabitPerSecond));
    assert!("MB/s".parse::<RateUnit>().is_err());
}

#[cfg(feature = "serde")]
mod stored {
    use super::*;

    const FIXTURE: &str = r#"{"directed":false,"nodes":[{"id":"1","label":"Oslo","position":[10.75,59.91]},{"id":"b"}],"trunks":[[1,0,2,0.30000000000000004]]}"#;

    #[test]
    fn the_stored_form_is_exact() {
        let mut builder = NetworkBuilder::undirected();
        let (a, b) = (builder.node("1"), builder.node("b"));
        builder.label(a, "Oslo").position(a, 10.75, 59.91);
        builder
            .link_with_capacity(b, a, 0.1)
            .link_with_capacity(a, b, 0.2);
        let network = builder.build().unwrap();
        assert_eq!(serde_json::to_string(&network).unwrap(), FIXTURE);
        assert_eq!(serde_json::from_str::<Network>(FIXTURE).unwrap(), network);
    }

    #[test]
    fn the_unit_and_the_lengths_are_stored() {
        let text = serde_json::to_string(&measured()).unwrap();
        assert!(text.ends_with(r#"]],"unit":"kbit/s","lengths_km":[8.0,null]}"#));
        assert_eq!(serde_json::from_str::<Network>(&text).unwrap(), measured());
        let error = serde_json::from_str::<Network>(&text.replace(",null]", "]")).unwrap_err();
        assert!(error.to_string().contains("one length"), "{error}");
    }

    #[test]
    fn a_tampered_form_is_refused() {
        for (from, to, cause) in [
            ("[1,0,2,", "[1,5,2,", "no node number 5"),
            ("[1,0,2,", "[1,1,2,", "to itself"),
            ("[1,0,2,", "[0,1,1,1],[1,0,2,", "repeated"),
            ("[1,0,2,", "[1,0,0,", "no links"),
            ("[1,0,2,", "[1,0,4000000000,", "limit"),
            ("0.30000000000000004", "0", "capacity"),
            (r#"{"id":"b"}"#, r#"{"id":"b"},{"id":"b"}"#, "same id"),
            ("label", "name", "unknown field"),
        ] {
            let error = serde_json::from_str::<Network>(&FIXTURE.replace(from, to)).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}
