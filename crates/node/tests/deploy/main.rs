//! What `Deployment` writes, and what it refuses. Running deployments are tested with the binary.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use keycast::{Jamming, Job, Plan, Threat, Timing};
use keycast_graph::Network;
use keycast_node::{Deployment, Error, Protection, Written, add_pad, create_pad, pad_per_key};

fn plan_for(threat: Threat, key_bytes: u64) -> Plan {
    let links = ["x", "y", "../z"]
        .into_iter()
        .flat_map(|relay| [("s", relay), (relay, "a"), (relay, "b")]);
    let network = Network::from_links(false, links).unwrap();
    let job = Job::builder(&network)
        .source("s")
        .group("g", ["a", "b"])
        .threat(threat)
        .key_bytes(key_bytes);
    Plan::new(&network, &job.build().unwrap()).unwrap()
}

fn plan() -> Plan {
    plan_for(Threat::new().with_control(1), 32)
}

fn settings(table: &str) -> Deployment {
    toml::from_str(table).unwrap()
}

fn write(deployment: &Deployment, folder: &Path) -> Result<Written, Error> {
    deployment.write(&plan(), folder, "keycast".as_ref())
}

fn config_of<'a>(written: &'a Written, name: &str) -> &'a Path {
    written
        .nodes()
        .iter()
        .find(|node| node.name() == name)
        .unwrap()
        .config()
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files_in(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

#[test]
fn each_private_key_is_in_one_folder_and_no_name_leaves_it() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("net");
    let written = write(&Deployment::new(), &folder).unwrap();
    assert_eq!(config_of(&written, "../z"), folder.join("___z/node.toml"));
    let mut keys = Vec::new();
    for path in files_in(parent.path()) {
        assert!(path.starts_with(&folder));
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0);
        keys.extend(
            fs::read_to_string(path)
                .ok()
                .filter(|text| text.contains("PRIVATE KEY")),
        );
    }
    // One for each node's links, and two more at each terminal. The authority's is nowhere.
    assert_eq!(keys.len(), 6 + 2 * 2);
    assert_eq!(
        keys.iter().collect::<std::collections::BTreeSet<_>>().len(),
        keys.len()
    );
}

#[test]
fn ports_are_compact_and_addresses_come_from_the_settings() {
    let folder = tempfile::tempdir().unwrap();
    let deployment = settings("base-port = 65522\nnodes.a = { host = '::1', sae-id = 'alice' }");
    let written = write(&deployment, folder.path()).unwrap();
    let application = written
        .nodes()
        .iter()
        .find_map(|node| node.application())
        .unwrap();
    assert_eq!(
        (application.url(), application.sae_id()),
        ("https://[::1]:65528", "alice")
    );
    let refusal = write(
        &deployment.with_base_port(65523),
        &folder.path().join("more"),
    )
    .unwrap_err();
    assert!(refusal.to_string().contains("do not fit"), "{refusal}");
}

#[test]
fn a_batch_has_exactly_the_size_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let written = write(&Deployment::new().with_batch_bytes(1 << 20), folder.path()).unwrap();
    assert_eq!(written.plan().batch(0).symbols(), 1 << 16);
}

#[test]
fn nothing_is_overwritten_and_a_failure_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let missing = settings("nodes.b.certificate = 'missing.pem'").relative_to(folder.path());
    assert!(
        write(&missing, folder.path())
            .unwrap_err()
            .to_string()
            .contains("missing.pem")
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);

    write(&Deployment::new(), folder.path()).unwrap();
    let key = fs::read(folder.path().join("a/link.key")).unwrap();
    assert!(
        write(&Deployment::new(), folder.path())
            .unwrap_err()
            .to_string()
            .contains("exists already")
    );
    assert_eq!(fs::read(folder.path().join("a/link.key")).unwrap(), key);
}

#[test]
fn a_failure_removes_only_what_was_made() {
    let folder = tempfile::tempdir().unwrap();
    write(&Deployment::new(), &folder.path().join("net")).unwrap();
    let before = files_in(folder.path());
    let failing = settings("nodes.b.certificate = 'missing.pem'").relative_to(folder.path());
    for out in ["missing/../net", "missing/..", "new/deep/net"] {
        write(&failing, &folder.path().join(out)).unwrap_err();
        assert_eq!(files_in(folder.path()), before, "{out}");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1, "{out}");
    }
}

#[test]
fn unsuitable_jobs_and_settings_are_explained() {
    let folder = tempfile::tempdir().unwrap();
    let threat = Threat::new().with_control(1);
    for (threat, expected) in [
        (threat.with_timing(Timing::Ordered), "rushing"),
        (threat.with_jamming(Jamming::Additive), "overwrite"),
    ] {
        let refusal =
            Deployment::new().write(&plan_for(threat, 32), folder.path(), "keycast".as_ref());
        assert!(refusal.unwrap_err().to_string().contains(expected));
    }
    for (table, expected) in [
        ("interval-ms = 0", "interval-ms"),
        ("batch-bytes = 64", "needs batches of 96"),
        ("store-bytes = 100", "store-bytes"),
        ("links = 'qkd'", "QKD devices"),
        ("links = 'pad'\nentropy = 'Cargo.toml'", "must be a device"),
        ("links = 'pad'\nentropy = 'src'", "must be a device"),
        ("links = 'pad'\nentropy = '/dev/zero'", "stuck"),
        ("nodes.aa.host = 'h'", "aa"),
        ("nodes.a.api = 'nowhere'", "host:port"),
        ("nodes.a.sae-id = 'b'", "taken twice"),
        (
            "link = [{ between = ['a', 'b'], protection = 'pad' }]",
            "not on the map",
        ),
    ] {
        let refusal = write(&settings(table), folder.path())
            .unwrap_err()
            .to_string();
        assert!(refusal.contains(expected), "{table}: {refusal}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_file_earns_no_level() {
    let refusal = settings("links = 'pad'\nentropy = 'Cargo.toml'").level(&plan());
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .contains("must be a device")
    );
}

#[test]
fn the_level_names_the_weakest_part() {
    let device = "links = 'pad'\nentropy = '/dev/hwrng'\n";
    for (table, weakest) in [
        (String::new(), Some("has only TLS")),
        ("links = 'pad'".into(), Some("the pad between")),
        (
            "links = 'pad'\nentropy = '/dev/urandom'".into(),
            Some("software generator"),
        ),
        (
            format!("{device}nodes.s.entropy = '/dev/urandom'"),
            Some("the randomness at \"s\""),
        ),
        (
            format!("{device}link = [{{ between = ['b', 'y'], protection = 'tls' }}]"),
            Some("\"b\" and \"y\" has only TLS"),
        ),
        (device.into(), None),
    ] {
        let level = settings(&table).level(&plan()).unwrap();
        assert_eq!(level.is_information_theoretic(), weakest.is_none());
        assert!(
            level
                .to_string()
                .contains(weakest.unwrap_or("information-theoretic")),
            "{level}"
        );
    }
}

#[test]
fn pad_is_added_once_and_only_to_its_own_link() {
    let folder = tempfile::tempdir().unwrap();
    let written = write(
        &Deployment::new()
            .with_links(Protection::Pad)
            .with_pad_bytes(4096),
        folder.path(),
    )
    .unwrap();
    let pad = folder.path().join("more.pad");
    create_pad(&pad, "x", "a", 1000, None).unwrap();
    assert!(create_pad(&pad, "x", "a", 1000, None).is_err());
    let add = |name| add_pad(config_of(&written, name), &pad).map_err(|error| error.to_string());
    assert_eq!(
        (add("x").unwrap(), add("a").unwrap()),
        ("a".into(), "x".into())
    );
    assert!(add("a").unwrap_err().contains("added before"));
    assert!(add("b").unwrap_err().contains("none of the pad links"));
}

#[test]
fn pad_per_key_is_the_payload_and_a_little_framing() {
    let plan = plan_for(Threat::new().with_control(1), 64 << 10);
    let pad = pad_per_key(&plan);
    assert_eq!(pad.len(), plan.links().len());
    for link in plan.links() {
        let (payload, spent) = (link.bytes, pad[&(link.from, link.to)]);
        assert!(
            payload < spent && spent < payload + payload / 20,
            "{spent} for {payload}"
        );
    }
}

#[test]
fn ports_that_the_settings_name_are_given_to_nobody_else() {
    let folder = tempfile::tempdir().unwrap();
    let deployment = settings("base-port = 2000\nnodes.b = { api = '127.0.0.1:2001' }");
    let written = write(&deployment, folder.path()).unwrap();
    let configs = written
        .nodes()
        .iter()
        .map(|node| fs::read_to_string(node.config()).unwrap());
    assert_eq!(configs.filter(|config| config.contains(":2001")).count(), 1);
}
