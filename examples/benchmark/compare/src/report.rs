//! The tables as Markdown.

use crate::measure::{Time, TimedTable};

fn time(time: &Time) -> String {
    if time.seconds < 1e-5 {
        format!("{:.0} ns", time.seconds * 1e9)
    } else {
        format!("{:.0} µs", time.seconds * 1e6)
    }
}

pub fn table(table: &TimedTable) -> String {
    let mut peers = Vec::new();
    for peer in table.rows.iter().flat_map(|row| &row.peers) {
        if !peers.contains(&peer.library) {
            peers.push(peer.library);
        }
    }
    let mut text = format!(
        "| {} | vmir | {} | Ratio |\n",
        table.title,
        peers.join(" | ")
    );
    text += &format!("| --- |{}\n", " ---: |".repeat(peers.len() + 2));
    for row in &table.rows {
        text += &format!("| {} | {} |", row.name, time(&row.ours));
        for &library in &peers {
            let peer = row.peers.iter().find(|peer| peer.library == library);
            text += &format!(" {} |", peer.map_or("–".to_owned(), time));
        }
        text += &format!(" **{:.2}** |\n", row.ratio());
    }
    text
}

pub fn summary(tables: &[TimedTable]) -> String {
    let mut text =
        "| Work | Rows | Geometric mean | Least | On | Beside serde_json alone: mean (least) |\n"
            .to_owned();
    text += "| --- | ---: | ---: | ---: | --- | ---: |\n";
    for table in tables {
        text += &format!(
            "| {} | {} | **{:.2}** | {:.2} | {} | {} |\n",
            table.title,
            table.rows.len(),
            table.geometric_mean(),
            table.least().ratio(),
            table.least().name,
            table
                .beside("serde_json")
                .map_or("–".to_owned(), |(mean, least)| format!(
                    "{mean:.2} ({least:.2})"
                )),
        );
    }
    text
}

/// The few figures that the README has.
pub fn headline(tables: &[TimedTable]) -> String {
    let mut text = "| | JSON | MessagePack | CBOR |\n| --- | ---: | ---: | ---: |\n".to_owned();
    for direction in ["Decode", "Encode"] {
        text += &format!("| {direction} |");
        for format in ["JSON", "MessagePack", "CBOR"] {
            let title = format!("{direction} {format}");
            text += &match tables.iter().find(|table| table.title == title) {
                Some(table) => format!(
                    " {:.2} ({:.2}) |",
                    table.geometric_mean(),
                    table.least().ratio()
                ),
                None => " – |".to_owned(),
            };
        }
        text += "\n";
    }
    text
}
