//! What there is to say about a deployment that has been written.

use std::path::Path;

use keycast_node::{Application, Node, Written};
use serde_json::{Map, Value, json};

use super::{
    Sheet, merged,
    words::{self, FEW, count, number, quoted, size},
};
use crate::console::shown;

pub(crate) fn text(written: &Written) -> String {
    let (plan, mut sheet) = (written.plan(), Sheet::default());
    let batch_bytes = plan.job().key_bytes();
    let kilobits = (8 * batch_bytes) as f64 / written.interval_ms() as f64;
    let folder = written.script().parent().unwrap_or(Path::new("."));
    sheet.row(
        "Nodes",
        format!(
            "{}, each with a folder in {}",
            written.nodes().len(),
            folder.display()
        ),
    );
    sheet.row("Budget", words::budget(plan.job().threat()));
    sheet.row("Scheme", plan.scheme());
    sheet.row(
        "Key rate",
        format!(
            "{} kbit/s for each group: {} every {} ms",
            number(kilobits),
            size(batch_bytes),
            written.interval_ms()
        ),
    );
    sheet.row("Security", written.level());
    if let Some(seconds) = written.pad_seconds() {
        sheet.row(
            "Pad",
            format!("lasts {}; see `keycast pad` for more", duration(seconds)),
        );
    }

    sheet.heading("Key APIs, with their SAE IDs");
    let terminals = written
        .nodes()
        .iter()
        .filter_map(|node| Some((node, node.application()?)));
    let rows: Vec<_> = terminals
        .map(|(node, application)| {
            [
                shown(node.name()),
                application.url().to_owned(),
                shown(application.sae_id()),
            ]
        })
        .collect();
    sheet.table(&rows[..rows.len().min(FEW)]);
    if rows.len() > FEW {
        sheet.line(format!(
            "and {} more, each in its node.toml",
            rows.len() - FEW
        ));
    }

    // Commands are never wrapped, so that they can be pasted.
    let mut text = sheet.finish();
    text += &format!(
        "\nStart every node on this machine:\n  {}\n",
        quoted_path(written.script())
    );
    if let Some((master, slave)) = a_pair(written) {
        let [ca, cert, key] = [master.ca(), master.cert(), master.key()].map(quoted_path);
        let url = quoted(&format!(
            "{}/api/v1/keys/{}/enc_keys",
            master.url(),
            in_url(slave.sae_id())
        ));
        text += &format!(
            "\nThen fetch a key:\n  curl --cacert {ca} \\\n    --cert {cert} --key {key} \\\n    \
             {url}\n"
        );
    }
    text
}

/// Two applications that share a group.
fn a_pair(written: &Written) -> Option<(&Application, &Application)> {
    let plan = written.plan();
    let application = |member| {
        let name = plan.network().name(member);
        written
            .nodes()
            .iter()
            .find(|node| node.name() == name)?
            .application()
    };
    let &[master, slave] = plan
        .job()
        .groups()
        .iter()
        .find_map(|group| group.members().first_chunk())?;
    Some((application(master)?, application(slave)?))
}

fn duration(seconds: u64) -> String {
    let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
    let (length, unit) = units
        .into_iter()
        .find(|(length, _)| seconds >= 2 * length)
        .unwrap_or((1, "second"));
    count((seconds / length) as usize, unit)
}

fn quoted_path(path: &Path) -> String {
    quoted(&path.to_string_lossy())
}

fn in_url(text: &str) -> String {
    let spell = |byte: u8| match byte {
        b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'-' | b'_' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(spell).collect()
}

pub(crate) fn json(written: &Written) -> Value {
    let nodes = written
        .nodes()
        .iter()
        .map(|node| (node.name().to_owned(), node_json(node)));
    json!({
        "ok": true,
        "scheme": written.plan().scheme().to_string(),
        "key_bytes": written.key_bytes(),
        "batch_bytes": written.plan().job().key_bytes(),
        "interval_ms": written.interval_ms(),
        "pad_seconds": written.pad_seconds(),
        "security": written.level(),
        "script": written.script().to_string_lossy(),
        "nodes": nodes.collect::<Map<_, _>>(),
    })
}

fn node_json(node: &Node) -> Value {
    let application = node.application().map(|application| {
        json!({
            "url": application.url(),
            "sae_id": application.sae_id(),
            "ca": application.ca().to_string_lossy(),
            "cert": application.cert().to_string_lossy(),
            "key": application.key().to_string_lossy(),
        })
    });
    let common = json!({"config": node.config().to_string_lossy(), "monitor": node.monitor()});
    merged([common, application.unwrap_or_default()])
}
