//! The tables as Markdown, and the ratios as a chart.

use crate::measure::Table;

fn time(seconds: f64) -> String {
    if seconds < 1e-5 {
        format!("{:.0} ns", seconds * 1e9)
    } else {
        format!("{:.0} µs", seconds * 1e6)
    }
}

fn against(ratio: f64, target: f64) -> String {
    if ratio >= target {
        format!("**{ratio:.2}**")
    } else {
        format!("**{ratio:.2}** (below {target})")
    }
}

pub fn markdown(table: &Table<'_>) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let names: Vec<String> = table.rows[0]
        .contenders
        .iter()
        .map(|contender| contender.name.to_owned())
        .collect();
    let mut text = line(
        [
            vec![table.title.to_owned()],
            names.clone(),
            vec!["Ratio".to_owned()],
        ]
        .concat(),
    );
    text += &line(
        [
            vec!["---".to_owned()],
            vec!["---:".to_owned(); names.len() + 1],
        ]
        .concat(),
    );
    for row in &table.rows {
        let times = row
            .contenders
            .iter()
            .map(|contender| time(contender.seconds))
            .collect();
        text += &line(
            [
                vec![row.name.clone()],
                times,
                vec![against(row.ratio(), table.target_each)],
            ]
            .concat(),
        );
    }
    if let Some(target) = table.target_mean {
        text += &line(
            [
                vec!["geometric mean".to_owned()],
                vec![String::new(); names.len()],
                vec![against(table.geometric_mean(), target)],
            ]
            .concat(),
        );
    }
    text
}

/// One bar a row, against a line for the fastest peer.
pub fn chart(tables: &[Table<'_>]) -> String {
    const WIDTH: f64 = 720.0;
    const LEFT: f64 = 190.0;
    const LINE: f64 = 19.0;
    const TOP: f64 = 52.0;
    let longest = tables
        .iter()
        .flat_map(|table| &table.rows)
        .map(|row| row.ratio())
        .fold(1.0, f64::max);
    let unit = (WIDTH - LEFT - 55.0) / longest;
    let (mut body, mut y) = (String::new(), TOP);
    for table in tables {
        y += LINE;
        body += &format!(
            "<text x='12' y='{y}' font-weight='bold'>{}</text>\n",
            table.title
        );
        for row in &table.rows {
            y += LINE;
            let (ratio, top) = (row.ratio(), y - 11.0);
            body += &format!(
                "<text x='{}' y='{y}' text-anchor='end'>{}</text>",
                LEFT - 8.0,
                row.name
            );
            body += &format!(
                "<rect x='{LEFT}' y='{top}' width='{:.1}' height='14' fill='#2f6fb0'/>",
                ratio * unit
            );
            body += &format!(
                "<text x='{:.1}' y='{y}'>{ratio:.2}</text>\n",
                LEFT + ratio.max(1.0) * unit + 6.0
            );
        }
        y += LINE / 3.0;
    }
    let (height, peer) = ((y + LINE).round(), (LEFT + unit).round());
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' font-family='sans-serif' font-size='12' fill='#1c1c1c'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='12' y='24' font-size='15' font-weight='bold'>vmir's speed, as a multiple of the fastest other library on each input</text>\n\
         {body}<line x1='{peer}' x2='{peer}' y1='{TOP}' y2='{y:.0}' stroke='#d9822b' stroke-width='2'/>\n\
         <text x='{peer}' y='{}' text-anchor='middle' fill='#a85a10'>fastest other library</text>\n</svg>\n",
        TOP - 5.0
    )
}
