//! Numbers, names and budgets in words.

use keycast::{Purpose, Threat};
use keycast_graph::{Network, NodeId};

use crate::console::shown;

/// How many of a kind are named before the rest are counted.
pub(crate) const FEW: usize = 8;

pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn size(bytes: u64) -> String {
    let units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let power = bytes.max(1).ilog(1024) as usize;
    let scaled = bytes as f64 / 1024_f64.powi(power as i32);
    format!("{} {}", number(scaled), units[power])
}

pub(crate) fn bit_rate(bits_per_second: f64) -> String {
    let prefixes = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (size, prefix) = prefixes
        .into_iter()
        .find(|&(size, _)| bits_per_second >= size)
        .unwrap_or((1.0, ""));
    format!("{} {prefix}bit/s", number(bits_per_second / size))
}

/// A rate or a capacity, in bit/s if the map has a unit.
pub(crate) fn rate(network: &Network, rate: f64) -> String {
    network.unit().map_or_else(
        || number(rate),
        |unit| bit_rate(rate * unit.bits_per_second()),
    )
}

/// Three significant digits, or all that stand before the point.
pub(crate) fn number(value: f64) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.to_string();
    }
    if !(1e-4..1e9).contains(&value) {
        return format!("{value:.2e}");
    }
    let decimals = (2.0 - value.log10().floor()).max(1.0) as usize - usize::from(value >= 100.0);
    let text = format!("{value:.decimals$}");
    match decimals {
        0 => text,
        _ => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
    }
}

/// One word for a shell.
pub(crate) fn quoted(text: &str) -> String {
    if text
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "/:._-%".contains(c))
    {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

pub(crate) fn name(network: &Network, node: NodeId) -> String {
    shown(network.name(node))
}

/// `a, b, c and 5 more`.
pub(crate) fn list(network: &Network, nodes: &[NodeId], most: usize) -> String {
    let names = nodes.iter().take(most).map(|&node| name(network, node));
    let names = names.collect::<Vec<_>>().join(", ");
    match nodes.len().saturating_sub(most) {
        0 => names,
        more => format!("{names} and {more} more"),
    }
}

pub(crate) fn route(network: &Network, nodes: &[NodeId]) -> String {
    let names = nodes.iter().map(|&node| name(network, node));
    names.collect::<Vec<_>>().join(" > ")
}

pub(crate) fn link(network: &Network, from: NodeId, to: NodeId) -> String {
    let joint = if network.is_directed() { ">" } else { "-" };
    format!("{} {joint} {}", name(network, from), name(network, to))
}

/// What each member gets, which is also its file's extension.
pub(crate) fn noun(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Message => "message",
        Purpose::Shares { .. } => "share",
        _ => "key",
    }
}

pub(crate) fn budget(threat: Threat) -> String {
    let Threat {
        observe,
        jam,
        control,
        ..
    } = threat;
    let mut text = format!("observe {observe}, jam {jam}, control {control}");
    if threat.observed_sources > 0 {
        text += &format!(", {}", count(threat.observed_sources, "observed source"));
    }
    if jam > 0 {
        text += &format!("; {} jamming", threat.jamming);
    }
    format!("{text}; {} timing", threat.timing)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits() {
        let numbers = [0.0, 0.000_712_3, 0.5, 2.876, 12.34, 99.99, 100.0, 1023.0];
        let expected = ["0", "0.000712", "0.5", "2.88", "12.3", "100", "100", "1023"];
        assert_eq!(numbers.map(number), expected);
        assert_eq!(
            [0, 32, 1536, 500 << 20].map(size),
            ["0 B", "32 B", "1.5 KiB", "500 MiB"]
        );
    }
}
