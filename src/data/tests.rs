use super::columns::parse;
use super::{Column, CsvOptions, Table};

fn read(text: &str) -> Result<Table, String> {
    let text = crate::support::text::decode(text.into()).unwrap();
    parse(&text, &CsvOptions::default())
        .map_err(|error| error.in_file("k.csv".as_ref()).to_string())
}

fn is_the_sample(table: &Table) -> bool {
    (table.span(), table.at(-20.0)[0], table.at(1250.5)[0], table.at(300.0)[0])
        == ([-20.0, 1250.5], 0.125, 31.0, 14.9)
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    for text in [
        "-20,0.125\n300,14.9\n1250.5,31",
        "\u{feff}T,k\r\n-20,0.125\r\n300,14.9\r\n1250.5,31\r\n",
        "sep=;\nT;k\n-20;0,125\n300;14,9\n1.250,5;31\n",
        "Steel 304, sample 2;;\n;;\nT;k;\nK;W/(m K);\n-20;0,125;\n;;\n300;14,9;\n1 250,5;31;\n\n\n",
        "\"T\",\"k\"\n\"-20\",\"0,125\"\n\"300\",\"14,9\"\n\"1250,5\",\"31\"",
        "T, k\n-20, 0.125\n300, 14.9\n\"1,250.5\", 31",
        "T\tk\n−20\t1,25E-01\n300\t14,9\n1250,5\t31",
        "# T k\n  -20   0.125\n  300  14.9\n# later\n 1250.5 3.1d1",
        "-20 0,125\n300 14,9\n1250,5 31",
        ",T,k,remark\n,-20,0.125,cold\n,300,14.9,\n,T,k,remark\n,1250.5,31,\"hot, glowing\"",
    ] {
        assert!(
            is_the_sample(&read(text).unwrap_or_else(|error| panic!("{text:?}: {error}"))),
            "{text:?}"
        );
    }
}

#[test]
fn a_doubtful_table_is_refused_at_its_line() {
    for (text, words) in [
        ("T,k\n1,2\n\n\n3,4\n2,5", "k.csv, line 6: the table is out of order: 2 follows 3"),
        ("T,k\n1O,2\n20,4\n30,5", "k.csv, line 2: `1O` in column 1 is not a number"),
        ("T,k\n1,2\n#N/A,3\n3,4", "k.csv, line 3: `#N/A`"),
        ("T,k\n1,2\n2,\n3,4", "k.csv, line 3: column 2 is empty"),
        ("T;k\n1.000;2\n2.000;3", "k.csv, line 2: the mark in `1.000`"),
        ("T;k\n1,5;2,5\n2.5;3,5", "k.csv, line 3: `2.5` does not have the table's decimal mark"),
        ("1,5,2,5\n2,5,3,5", "4 columns have numbers"),
        ("n,t,load\n1,0,50%\n2,9,70%", "3 columns have numbers"),
        ("T,k\n1,2", "at least two rows"),
        ("T,k\n1 K,2 W", "no row has two numbers"),
    ] {
        let message = read(text).err().unwrap_or_else(|| panic!("{text:?} was read"));
        assert!(message.contains(words), "{text:?}: {message}");
    }
}

#[test]
fn columns_and_the_decimal_mark_can_be_chosen() {
    let columns = Some([Column::Heading("t".into()), Column::Number(1)]);
    let table =
        parse("k;x;T\n2;7;1.000\n4;8;2.000", &CsvOptions { columns, decimal: Some(',') }).unwrap();
    assert_eq!(table.at(1500.0), [3.0, 0.002]);
    assert!(table.at(999.0)[0].is_nan() && table.at(2000.0 + 1e-9)[0] == 4.0);
    let columns = Some(["T", "316"].map(|it| Column::Heading(it.into())));
    let table = parse("T,304,316\n0,1,2\n2,3,4", &CsvOptions { columns, decimal: None }).unwrap();
    assert_eq!(table.at(1.0), [3.0, 1.0]);
}

#[test]
fn the_spread_of_a_table_holds_its_values() {
    let mut random = fastrand::Rng::with_seed(23);
    for _ in 0..200 {
        let pairs =
            (0..random.i32(2..9)).map(|k| [f64::from(k) + 0.9 * random.f64(), random.f64()]);
        let table = Table::new(pairs.collect()).unwrap();
        let [first, last] = table.span();
        let mut three = [(); 3].map(|()| first + (last - first) * random.f64());
        three.sort_by(f64::total_cmp);
        let ([low, high], value) =
            (table.spread([three[0], three[2]]).range, table.at(three[1])[0]);
        assert!(low - 1e-15 <= value && value <= high + 1e-15);
    }
}
