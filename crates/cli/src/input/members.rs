//! Splitting `a,b,c`, where names may hold commas themselves.

use keycast_graph::Network;

/// The names in the list. A comma belongs to a name if that is in double quotes, or if the map has
/// the name and the list cannot be read in another way.
pub(super) fn split(list: &str, network: &Network) -> Result<Vec<String>, String> {
    let with_commas: Vec<String> = network
        .nodes()
        .flat_map(|node| {
            let id = network.id(node);
            [network.name(node), id, &format!("id:{id}")].map(str::to_owned)
        })
        .filter(|name| name.contains(','))
        .collect();

    let (mut names, mut rest) = (Vec::new(), list.trim());
    while !rest.is_empty() {
        let (name, after) = match quoted(rest) {
            Some(found) => found,
            None => unquoted(rest, &with_commas, network)?,
        };
        if !name.is_empty() {
            names.push(name);
        }
        rest = after.trim_start();
    }
    Ok(names)
}

/// What follows a name, if the name ends here.
fn after_name(rest: &str) -> Option<&str> {
    let rest = rest.trim_start();
    rest.strip_prefix(',').or(rest.is_empty().then_some(rest))
}

/// As in CSV, a quote inside quotes is doubled.
fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut name, mut rest) = (String::new(), text.strip_prefix('"')?);
    loop {
        let (piece, after) = rest.split_once('"')?;
        name.push_str(piece);
        match after.strip_prefix('"') {
            Some(more) => rest = more,
            None => return Some((name, after_name(after)?)),
        }
        name.push('"');
    }
}

fn unquoted<'a>(
    text: &'a str,
    with_commas: &[String],
    network: &Network,
) -> Result<(String, &'a str), String> {
    let whole = with_commas
        .iter()
        .filter_map(|name| Some((name, after_name(text.strip_prefix(name.as_str())?)?)))
        .max_by_key(|(name, _)| name.len());
    let Some((name, after)) = whole else {
        let (name, after) = text.split_once(',').unwrap_or((text, ""));
        return Ok((name.trim_end().to_owned(), after));
    };
    if name.split(',').all(|part| network.find(part).is_ok()) {
        return Err(format!(
            "{name:?} could be one node or several; put each name in double quotes"
        ));
    }
    Ok((name.clone(), after))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_split_unless_they_belong_to_a_name() {
        let links = [("a", "b"), ("a,b", "Paris, TX"), ("Paris", "6\" pipe")];
        let network = Network::from_links(false, links).unwrap();
        let split = |list| split(list, &network);
        assert_eq!(split(" b , a,").unwrap(), ["b", "a"]);
        assert_eq!(split("Paris, TX,Paris").unwrap(), ["Paris, TX", "Paris"]);
        assert_eq!(split("id:Paris, TX,a").unwrap(), ["id:Paris, TX", "a"]);
        assert_eq!(split(r#""a,b", "a",b"#).unwrap(), ["a,b", "a", "b"]);
        assert_eq!(split(r#""6"" pipe",6" pipe"#).unwrap(), ["6\" pipe"; 2]);
        assert!(split("a,b").unwrap_err().contains("one node or several"));
    }
}
