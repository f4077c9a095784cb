//! The ratios as a chart: a bar for each table's mean and a dot for each row, against a line for the
//! fastest peer.

use crate::measure::TimedTable;

const WIDTH: f64 = 760.0;
/// Where the bars start.
const LEFT: f64 = 250.0;
const TOP: f64 = 68.0;
const LINE: f64 = 26.0;

pub fn draw(tables: &[TimedTable]) -> String {
    let ratios = tables
        .iter()
        .flat_map(|table| &table.rows)
        .map(|row| row.ratio());
    let unit = (WIDTH - LEFT - 20.0) / ratios.fold(1.0, f64::max);
    let (mut body, mut y) = (String::new(), TOP - LINE / 2.0);
    for table in tables {
        y += LINE;
        let (mean, baseline) = (table.geometric_mean(), y + 4.0);
        body += &format!(
            "<text x='12' y='{baseline}'>{}</text>\
             <text x='{}' y='{baseline}' text-anchor='end' font-weight='bold'>{mean:.2}</text>\
             <rect x='{LEFT}' y='{}' width='{:.1}' height='18' fill='#9cc0e6'/>\n",
            table.title,
            LEFT - 8.0,
            y - 9.0,
            mean * unit,
        );
        for row in &table.rows {
            let x = LEFT + row.ratio() * unit;
            body += &format!("<circle cx='{x:.1}' cy='{y}' r='2.5' fill='#17426e'/>");
        }
        body += "\n";
    }
    let (bottom, peer) = (y + LINE / 2.0, (LEFT + unit).round());
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{}' font-family='sans-serif' font-size='12' fill='#1c1c1c'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='12' y='24' font-size='15' font-weight='bold'>vmir's speed, as a multiple of the fastest other library on each input</text>\n\
         <text x='12' y='42'>A dot is one document, and a bar is the geometric mean.</text>\n\
         {body}<line x1='{peer}' x2='{peer}' y1='{TOP}' y2='{bottom}' stroke='#d9822b' stroke-width='2'/>\n\
         <text x='{peer}' y='{}' text-anchor='middle' fill='#a85a10'>fastest other library</text>\n</svg>\n",
        bottom + 12.0,
        TOP - 5.0,
    )
}
