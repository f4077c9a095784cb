//! Under `#[facet]` attributes, the variants that we choose are those that `facet-solver` does.

use ::facet::Facet;
use facet_solver::{KeyResult, Schema, Solver, SolverError};
use generated_tests::types::request_for;
use std::collections::BTreeMap;
use vmir_aot::vmir::interpret::{Format, Interpreter, NoUserCode};

/// Defines the types for facet, and keeps their text for us.
macro_rules! types {
    ($($item:item)*) => {
        $(#[derive(Facet)] #[allow(dead_code)] $item)*
        const SOURCE: &str = stringify!($($item)*);
    };
}

types! {
    struct Overlapping { #[facet(flatten)] choice: Keys }
    #[facet(untagged)] #[repr(u8)]
    enum Keys { OnlyA { a: u8 }, AAndB { a: u8, b: u8 }, MaybeC { b: u8, c: Option<u8> }, MaybeD { b: u8, d: Option<u8> } }

    struct Combined { a: u8, #[facet(flatten)] first: First, #[facet(flatten)] inner: Inner }
    struct Inner { #[facet(flatten)] second: Second }
    #[facet(untagged)] #[repr(u8)]
    enum First { WithB { b: u8 }, WithC(HasC) }
    struct HasC { c: u8 }
    #[facet(untagged)] #[repr(u8)]
    enum Second { WithD { d: u8 }, WithE { e: u8, #[facet(default)] d: u8 } }

    struct ByValue { #[facet(flatten)] choice: Values }
    #[facet(untagged)] #[repr(u8)]
    enum Values { Small { a: u8 }, Signed { a: i8 }, Text { a: String } }
}

/// The names of the chosen variants, or whether none or several fit.
type Choice = Result<Vec<String>, &'static str>;

fn by_facet(schema: &Schema, members: &[(&'static str, &str)]) -> Choice {
    let mut solver = Solver::new(schema);
    for &(key, value) in members {
        if let KeyResult::Ambiguous { fields } = solver.see_key(key) {
            let fits = |name: &str| match name {
                "u8" => value.parse::<u8>().is_ok(),
                "i8" => value.parse::<i8>().is_ok(),
                "String" => value.starts_with('"'),
                _ => true,
            };
            let fitting: Vec<_> = fields
                .iter()
                .map(|&(field, _)| field.value_shape)
                .filter(|shape| fits(shape.type_identifier))
                .collect();
            if fitting.is_empty() {
                return Err("none");
            }
            solver.satisfy_shapes(&fitting);
        }
    }
    match solver.finish() {
        Ok(found) => Ok(found
            .resolution()
            .variant_selections()
            .iter()
            .map(|chosen| chosen.variant_name.to_owned())
            .collect()),
        Err(SolverError::Ambiguous { .. }) => Err("several"),
        Err(_) => Err("none"),
    }
}

/// Compares the choices on each object, and counts each outcome.
fn compare<T: Facet<'static>>(objects: &[Vec<(&'static str, &str)>]) -> BTreeMap<Choice, usize> {
    let (schema, project) = (
        Schema::build_auto(T::SHAPE).unwrap(),
        request_for(SOURCE).project().unwrap(),
    );
    let shape = &project.decode.shape;
    let ty = shape
        .root(project.definitions.find(T::SHAPE.type_identifier).unwrap())
        .unwrap();
    let mut tally = BTreeMap::new();
    for members in objects {
        let text: Vec<String> = members
            .iter()
            .map(|(key, value)| format!("\"{key}\":{value}"))
            .collect();
        let text = format!("{{{}}}", text.join(","));
        let theirs = by_facet(&schema, members);
        let ours = Interpreter::new(&project.decode, &NoUserCode).decode(
            ty,
            Format::Json,
            text.as_bytes(),
        );
        let ours = ours.map(|value| format!("{:?}", value.debug(shape, ty)));
        let is_same = match (&ours, &theirs) {
            (Ok(value), Ok(names)) => names
                .iter()
                .all(|name| value.contains(&format!(": {name}"))),
            (Err(error), Err(why)) => (error.code() == "decode-ambiguous") == (*why == "several"),
            _ => false,
        };
        assert!(
            is_same,
            "{text}: we give {ours:?}, and facet-solver {theirs:?}"
        );
        *tally.entry(theirs).or_default() += 1;
    }
    tally
}

/// Every subset of the keys, in every order.
fn orderings(keys: &[&'static str]) -> Vec<Vec<(&'static str, &'static str)>> {
    let starting_with = |&first: &&'static str| {
        let others: Vec<&str> = keys.iter().copied().filter(|&key| key != first).collect();
        orderings(&others)
            .into_iter()
            .map(move |rest| [vec![(first, "1")], rest].concat())
    };
    keys.iter()
        .flat_map(starting_with)
        .chain([Vec::new()])
        .collect()
}

#[test]
fn keys_choose_alike_in_any_order() {
    let objects = orderings(&["a", "b", "c", "d", "e", "unknown"]);
    // Each of the four ways is chosen somewhere, and somewhere none is; only in the first can two tie.
    assert_eq!(compare::<Overlapping>(&objects).len(), 6);
    assert_eq!(compare::<Combined>(&objects).len(), 5);
}

#[test]
fn values_choose_alike() {
    let objects = ["1", "200", "-1", "300", "\"a\"", "true"].map(|value| vec![("a", value)]);
    assert_eq!(compare::<ByValue>(&objects).len(), 5);
}
