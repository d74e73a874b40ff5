//! The parts that every page is made of. Arguments named `html` are markup; the rest is escaped.

use std::io::{self, Write};

use base64::Engine;

use crate::output::format::{count, escaped};
use crate::output::tables::Table;

/// Colours that stay apart for colour-blind readers, from Okabe and Ito's palette.
pub const COLOURS: [u32; 7] =
    [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x222222];

/// A table or a list stops here, to keep the page small. The JSON has the rest.
const MOST_ROWS: usize = 400;

pub fn write_page(
    out: &mut dyn Write,
    title: &str,
    subtitle: &str,
    warnings: &[String],
    sections_html: &[String],
) -> io::Result<()> {
    let (title, subtitle) = (escaped(title), escaped(subtitle));
    let (style, version) = (include_str!("style.css"), env!("CARGO_PKG_VERSION"));
    write!(
        out,
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title} - meanzero</title>
<style>
{style}</style>
</head>
<body>
<header><h1>{title}</h1><p>{subtitle}</p></header>
<main>
"#
    )?;
    if !warnings.is_empty() {
        let item = |warning: &String| format!("<li>{}</li>", escaped(warning));
        let items: String = warnings.iter().take(MOST_ROWS).map(item).collect();
        let list = format!("<ul>{items}</ul>{}", left_out(warnings.len(), MOST_ROWS));
        out.write_all(section("warnings", "Warnings", &list).as_bytes())?;
    }
    sections_html.iter().try_for_each(|section| out.write_all(section.as_bytes()))?;
    writeln!(out, "</main>\n<footer>meanzero {version}</footer>\n</body>\n</html>")
}

/// Nothing, if there is nothing to put in it.
pub fn section(id: &str, title: &str, html: &str) -> String {
    if html.is_empty() {
        return String::new();
    }
    format!("<section id=\"{id}\">\n<h2>{}</h2>\n{html}\n</section>\n", escaped(title))
}

pub fn figure(title: &str, html: &str) -> String {
    format!("<figure><figcaption>{}</figcaption>{html}</figure>\n", escaped(title))
}

/// Sets its items side by side where there is room.
pub fn grid(html: &str) -> String {
    if html.is_empty() { String::new() } else { format!("<div class=\"grid\">\n{html}</div>") }
}

pub fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>", escaped(text))
}

/// Says how many of `total` entries were not shown, if any.
pub fn left_out(total: usize, shown: usize) -> String {
    match total.saturating_sub(shown) {
        0 => String::new(),
        more => note(&format!("{} more are in the JSON report.", count(more))),
    }
}

/// Large figures for the top of a page, each over its label.
pub fn headlines<Label: AsRef<str>>(figures: &[(Label, String)]) -> String {
    let card = |(label, value): &(Label, String)| {
        format!("<div><b>{}</b>{}</div>", escaped(value), escaped(label.as_ref()))
    };
    format!("<div class=\"headlines\">{}</div>\n", figures.iter().map(card).collect::<String>())
}

pub fn facts(facts: &[(impl AsRef<str>, String)]) -> String {
    let entry =
        |label: &str, text| format!("<dt>{}</dt><dd>{}</dd>", escaped(label), escaped(text));
    let entries: String = facts.iter().map(|(label, text)| entry(label.as_ref(), text)).collect();
    format!("<dl>{entries}</dl>")
}

pub fn table(table: &Table) -> String {
    let cells = |tag: &str, cells: &[String]| {
        let cell = |(column, text): (usize, &String)| {
            let class = if column < table.name_columns { " class=\"name\"" } else { "" };
            format!("<{tag}{class}>{}</{tag}>", escaped(text))
        };
        cells.iter().enumerate().map(cell).collect::<String>()
    };
    let mut body = String::new();
    for row in table.rows.iter().take(MOST_ROWS) {
        body += if row.starts_group { "<tr class=\"group\">" } else { "<tr>" };
        body += &cells("td", &row.cells);
        if let Some(remark) = &row.remark {
            let span = table.header.len() - row.cells.len();
            body += &format!("<td class=\"remark\" colspan=\"{span}\">{}</td>", escaped(remark));
        }
        body += "</tr>\n";
    }
    format!(
        "<div class=\"scroll{}\"><table><thead><tr>{}</tr></thead>\n<tbody>{body}</tbody></table>\
         </div>{}",
        if table.header.len() > 4 { " wide" } else { "" },
        cells("th", &table.header),
        left_out(table.rows.len(), MOST_ROWS)
    )
}

/// The stroke that stands for something in a picture.
pub struct Key {
    pub label: String,
    pub colour: u32,
    pub dashed: bool,
}

pub fn legend<'a>(keys: impl IntoIterator<Item = &'a Key>) -> String {
    let item = |key: &Key| {
        let (stroke, label) = (if key.dashed { "dashed" } else { "solid" }, escaped(&key.label));
        format!("<li><i style=\"border-top:3px {stroke} #{:06x}\"></i>{label}</li>", key.colour)
    };
    format!("<ul class=\"legend\">{}</ul>", keys.into_iter().map(item).collect::<String>())
}

/// A link that saves a CSV file held in the page itself.
pub fn csv_link(
    name: &str,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    let address = data_address("text/csv", &bytes);
    Ok(format!("<p><a download=\"{name}\" href=\"{address}\">Save as CSV</a></p>"))
}

pub fn data_address(media_type: &str, bytes: &[u8]) -> String {
    let mut address = format!("data:{media_type};base64,");
    base64::engine::general_purpose::STANDARD.encode_string(bytes, &mut address);
    address
}
