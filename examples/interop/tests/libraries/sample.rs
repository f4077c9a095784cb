//! Random surveys, and what they are in serde's data model.

use crate::spelling::Item;
use fastrand::Rng;
use interop::survey::{Find, Grade, Marker, Point, Survey};

fn several<T, C: FromIterator<T>>(random: &mut Rng, mut one: impl FnMut(&mut Rng) -> T) -> C {
    let most = if random.u8(..8) == 0 { 30 } else { 3 };
    (0..random.usize(..=most)).map(|_| one(random)).collect()
}

fn text(random: &mut Rng) -> String {
    several(random, |random| {
        random.choice(['a', 'z', '7', 'é', '📦']).unwrap()
    })
}

fn point(random: &mut Rng) -> Point {
    Point {
        x: random.u8(..),
        y: random.u8(..),
    }
}

fn find(random: &mut Rng) -> Find {
    match random.u8(..4) {
        0 => Find::Nothing,
        1 => Find::Coin(random.u16(..)),
        2 => Find::Shard(random.u8(..), random.u8(..)),
        _ => Find::Wall {
            from: point(random),
            label: text(random),
        },
    }
}

pub fn survey(random: &mut Rng) -> Survey {
    Survey {
        name: text(random),
        initial: random.char(..),
        note: random.bool().then(|| text(random)),
        checked: random.bool(),
        depth: random.i32(..) >> random.u8(..32),
        area: random.u128(..) >> random.u8(..128),
        slope: f32::from(random.i16(..)) / 8.0,
        photo: several(random, |random| random.u8(..)),
        serial: [(); 3].map(|()| random.u8(..)),
        counts: several(random, |random| random.u32(..) >> random.u8(..32)),
        heights: several(random, |random| {
            f64::from(random.i8(..)) / f64::from(random.u8(1..4))
        }),
        seen: several(random, |random| random.i16(-50..300)),
        corner: random.bool().then(|| point(random)),
        marker: Marker,
        grades: several(random, |random| {
            random
                .choice([Grade::Poor, Grade::Fair, Grade::Good])
                .unwrap()
        }),
        finds: several(random, find),
        by_cell: several(random, |random| {
            ((random.u8(..), random.u8(..)), random.bool())
        }),
        by_point: several(random, |random| (point(random), text(random))),
        by_hash: several(random, |random| {
            (several(random, |random| random.u8(..)), random.u8(..))
        }),
        a_name_too_long_for_the_head_of_one_byte: random.u8(..),
        twenty_five_letters_long_: random.u8(..),
    }
}

fn integer(value: &(impl Into<i64> + Copy)) -> Item {
    Item::Integer((*value).into())
}

fn list<T>(items: impl IntoIterator<Item = T>, item: impl Fn(T) -> Item) -> Item {
    Item::List(items.into_iter().map(item).collect())
}

fn point_item(point: &Point) -> Item {
    Item::Struct(vec![("x", integer(&point.x)), ("y", integer(&point.y))])
}

fn grade_item(grade: &Grade) -> Item {
    match grade {
        Grade::Poor => Item::Variant("Poor", 0, None),
        Grade::Fair => Item::Variant("Fair", 1, None),
        Grade::Good => Item::Variant("Good", 2, None),
    }
}

fn find_item(find: &Find) -> Item {
    let (name, index, data) = match find {
        Find::Nothing => return Item::Variant("Nothing", 0, None),
        Find::Coin(year) => ("Coin", 1, integer(year)),
        Find::Shard(width, height) => ("Shard", 2, list([width, height], integer)),
        Find::Wall { from, label } => {
            let fields = vec![
                ("from", point_item(from)),
                ("label", Item::Text(label.clone())),
            ];
            ("Wall", 3, Item::Struct(fields))
        }
    };
    Item::Variant(name, index, Some(Box::new(data)))
}

pub fn survey_item(survey: &Survey) -> Item {
    let by_cell = survey
        .by_cell
        .iter()
        .map(|((x, y), &value)| (list([x, y], integer), Item::Bool(value)));
    let by_point = survey
        .by_point
        .iter()
        .map(|(key, value)| (point_item(key), Item::Text(value.clone())));
    let by_hash = survey
        .by_hash
        .iter()
        .map(|(key, value)| (list(key, integer), integer(value)));
    Item::Struct(vec![
        ("name", Item::Text(survey.name.clone())),
        ("initial", Item::Text(survey.initial.into())),
        ("note", survey.note.clone().map_or(Item::Null, Item::Text)),
        ("checked", Item::Bool(survey.checked)),
        ("depth", integer(&survey.depth)),
        ("area", Item::Wide(survey.area)),
        ("slope", Item::Float(survey.slope.into())),
        ("photo", list(&survey.photo, integer)),
        ("serial", list(&survey.serial, integer)),
        ("counts", list(&survey.counts, integer)),
        (
            "heights",
            list(&survey.heights, |&height| Item::Float(height)),
        ),
        ("seen", list(&survey.seen, integer)),
        (
            "corner",
            survey.corner.as_ref().map_or(Item::Null, point_item),
        ),
        ("marker", Item::Null),
        ("grades", list(&survey.grades, grade_item)),
        ("finds", list(&survey.finds, find_item)),
        ("by_cell", Item::Map(by_cell.collect())),
        ("by_point", Item::Map(by_point.collect())),
        ("by_hash", Item::Map(by_hash.collect())),
        (
            "a_name_too_long_for_the_head_of_one_byte",
            integer(&survey.a_name_too_long_for_the_head_of_one_byte),
        ),
        (
            "twenty_five_letters_long_",
            integer(&survey.twenty_five_letters_long_),
        ),
    ])
}
