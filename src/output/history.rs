//! `history.csv`: the answers after each step in time.

use std::io::{self, Read};

use indexmap::IndexMap;

use super::report::Extremes;

/// A plot shows the least and the largest value in each of so many spans of time.
const SPANS: f64 = 600.0;

/// The line for one step, after the header if this is the first.
pub fn line(time: f64, numbers: &IndexMap<String, f64>, is_first: bool) -> io::Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    if is_first {
        writer.serialize(("t", Vec::from_iter(numbers.keys())))?;
    }
    writer.serialize((time, Vec::from_iter(numbers.values())))?;
    writer.into_inner().map_err(|error| error.into_error())
}

/// One column, in a size that does not grow with the steps.
pub struct Trace {
    pub extremes: Extremes,
    spans: Vec<Extremes>,
}

impl Trace {
    pub fn points(&self) -> Vec<(f64, f64)> {
        let ends = |span: &Extremes| [(span.min_at, span.min), (span.max_at, span.max)];
        let mut points = Vec::from_iter(self.spans.iter().flat_map(ends));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        points
    }
}

/// The columns of a history that lasts for `duration`.
pub fn read(file: impl Read, duration: f64) -> io::Result<IndexMap<String, Trace>> {
    let (mut reader, mut traces) = (csv::Reader::from_reader(file), Vec::<Trace>::new());
    let (names, mut span_end) = (reader.headers()?.clone(), f64::MIN);
    for row in reader.deserialize() {
        let (time, values): (f64, Vec<f64>) = row?;
        let opens_span = time >= span_end;
        span_end = if opens_span { time + duration / SPANS } else { span_end };
        for (column, value) in values.into_iter().enumerate() {
            let alone = Extremes::of(time, value);
            traces.extend(
                (column == traces.len()).then(|| Trace { extremes: alone, spans: Vec::new() }),
            );
            let Trace { extremes, spans } = &mut traces[column];
            spans.extend(opens_span.then_some(alone));
            spans.last_mut().into_iter().chain([extremes]).for_each(|it| it.add(time, value));
        }
    }
    Ok(names.iter().skip(1).map(String::from).zip(traces).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_history_is_thinned_and_keeps_its_peaks() {
        let mut file = Vec::new();
        for step in 0..20_000 {
            let numbers = IndexMap::from([("a, \"b\"".to_owned(), f64::from(step == 7777) - 0.1)]);
            file.extend(line(f64::from(step), &numbers, step == 0).unwrap());
        }
        let trace = &read(&file[..], 20_000.0).unwrap()["a, \"b\""];
        assert_eq!((trace.extremes.max_at, trace.extremes.min), (7777.0, -0.1));
        assert!(trace.points().len() <= 1200 && trace.points().contains(&(7777.0, 0.9)));
    }
}
