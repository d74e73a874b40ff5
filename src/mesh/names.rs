//! Finds a boundary or a region by its name or its number.

use crate::support::Error;

/// A name, and the number that the mesh file gave it.
pub type Key<'a> = (&'a str, Option<i64>);

/// The place of the one with this name, or else with this number.
pub fn position(keys: &[Key], wanted: &str) -> Option<usize> {
    let number = wanted.trim().parse::<i64>().ok();
    let by_name = keys.iter().position(|key| key.0 == wanted);
    by_name.or_else(|| keys.iter().position(|key| number.is_some() && key.1 == number))
}

pub fn unknown_key([one, many]: [&str; 2], wanted: &str, keys: &[Key]) -> Error {
    let likeness = |name: &str| {
        let (name, wanted) = (name.to_lowercase(), wanted.to_lowercase());
        let is_one_slip = wanted.len() > 2 && strsim::damerau_levenshtein(&name, &wanted) == 1;
        strsim::jaro_winkler(&name, &wanted).max(if is_one_slip { 0.9 } else { 0.0 })
    };
    let nearest =
        keys.iter().map(|key| (likeness(key.0), key.0)).max_by(|a, b| a.0.total_cmp(&b.0));
    let all = format!("The {many} are {}", listed(keys));
    Error::bad_input(match nearest {
        None => format!("the mesh has no {one} `{wanted}`, and no {many} at all"),
        Some((0.7.., name)) => {
            format!("the mesh has no {one} `{wanted}`; did you mean `{name}`? {all}")
        }
        Some(_) => format!("the mesh has no {one} `{wanted}`. {all}"),
    })
}

pub fn listed(keys: &[Key]) -> String {
    const SHOWN: usize = 20;
    let show = |&(name, number): &Key| match number {
        Some(number) if name != number.to_string() => format!("`{name}` ({number})"),
        _ => format!("`{name}`"),
    };
    let mut names: Vec<String> = keys.iter().take(SHOWN).map(show).collect();
    names.extend((keys.len() > SHOWN).then(|| format!("and {} more", keys.len() - SHOWN)));
    names.join(", ")
}
