//! What inference knows about a value, and the Rust type that this allows.

use vmir_runtime::funk::__v1::Builtin;

/// A set of kinds. The two Booleans count separately, so that decided tests drop their dead side.
type Kinds = u8;

const UNIT: Kinds = 1;
const FALSE: Kinds = 2;
const TRUE: Kinds = 4;
const INT: Kinds = 8;
const FLOAT: Kinds = 16;
const STRING: Kinds = 32;
const LIST: Kinds = 64;
const BOOL: Kinds = FALSE | TRUE;
const NUMBER: Kinds = INT | FLOAT;

/// A set of values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Type {
    /// The kinds of the value, of its elements, of theirs, and of everything deeper.
    levels: [Kinds; 4],
    /// The one string that the value is, if that is known and names a function.
    name: Option<u32>,
}

/// How generated code holds a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Repr {
    Int,
    Float,
    Bool,
    List,
    Value,
    /// Not at all: it is this string of the pool.
    Name(u32),
    /// Not at all: no value ever arrives.
    Never,
}

impl Type {
    pub const NEVER: Self = Self::of(0);
    pub const UNIT: Self = Self::of(UNIT);
    pub const INT: Self = Self::of(INT);
    pub const FLOAT: Self = Self::of(FLOAT);
    pub const STRING: Self = Self::of(STRING);
    pub const ANY: Self = Self {
        levels: [UNIT | BOOL | NUMBER | STRING | LIST; 4],
        name: None,
    };

    const fn of(kinds: Kinds) -> Self {
        Self {
            levels: [kinds, 0, 0, 0],
            name: None,
        }
    }

    pub fn boolean(may_be_true: bool, may_be_false: bool) -> Self {
        Self::of(when(may_be_true, TRUE) | when(may_be_false, FALSE))
    }

    pub fn name(string: u32) -> Self {
        Self {
            name: Some(string),
            ..Self::STRING
        }
    }

    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::NEVER, only) | (only, Self::NEVER) => only,
            _ => Self {
                levels: std::array::from_fn(|level| self.levels[level] | other.levels[level]),
                name: self.name.filter(|_| self.name == other.name),
            },
        }
    }

    pub fn repr(self) -> Repr {
        match self.levels[0] {
            0 => Repr::Never,
            INT => Repr::Int,
            FLOAT => Repr::Float,
            FALSE | TRUE | BOOL => Repr::Bool,
            LIST => Repr::List,
            _ => self.name.map_or(Repr::Value, Repr::Name),
        }
    }

    pub fn may_be(self, truth: bool) -> bool {
        self.has(if truth { TRUE } else { FALSE })
    }

    pub fn may_be_string(self) -> bool {
        self.has(STRING)
    }

    fn has(self, kinds: Kinds) -> bool {
        self.levels[0] & kinds != 0
    }

    /// Lists of such values.
    pub fn list(self) -> Self {
        let [first, second, third, deeper] = self.levels;
        Self {
            levels: [LIST, first, second, third | deeper],
            name: None,
        }
    }

    /// The elements of those of the values that are lists.
    pub fn element(self) -> Self {
        let [_, first, second, deeper] = self.levels;
        Self {
            levels: [first, second, deeper, when(deeper & LIST != 0, deeper)],
            name: None,
        }
    }

    /// The elements that the value brings to a `join`: a list's own, or else itself.
    fn spread(self) -> Self {
        self.element().join(Self::of(self.levels[0] & !LIST))
    }

    /// The elements once a list that holds only a list has been replaced by that.
    fn unwrapped(self) -> Self {
        self.element().join(self.element().element())
    }

    fn leaves(self) -> Kinds {
        self.levels.iter().fold(0, |all, kinds| all | kinds) & !LIST
    }

    /// The shape of a broadcast, where a leaf can meet any leaf at its own depth or above.
    fn broadcast(self, other: Self, combine: impl Fn(Kinds, Kinds) -> Kinds) -> Self {
        let mut left = 0;
        let mut right = 0;
        let mut inside = true;
        let levels = std::array::from_fn(|level| {
            left |= self.levels[level];
            right |= other.levels[level];
            let lists = (self.levels[level] | other.levels[level]) & LIST;
            when(
                std::mem::replace(&mut inside, lists != 0),
                combine(left, right) | lists,
            )
        });
        Self { levels, name: None }
    }
}

fn when(condition: bool, kinds: Kinds) -> Kinds {
    if condition { kinds } else { 0 }
}

fn arithmetic(left: Kinds, right: Kinds) -> Kinds {
    when(
        left & NUMBER != 0 && right & NUMBER != 0,
        (left & right & INT) | ((left | right) & FLOAT),
    )
}

/// All that a builtin can give; [`Type::NEVER`] only if it must fail.
pub fn builtin_result(builtin: Builtin, arguments: &[Type]) -> Type {
    match (builtin, arguments) {
        (Builtin::Print | Builtin::Say, _) | (Builtin::Putc, [_]) => Type::UNIT,
        (Builtin::Add | Builtin::Sub | Builtin::Mul | Builtin::Div, &[left, right]) => {
            left.broadcast(right, arithmetic)
        }
        (Builtin::Mod, &[left, right]) => left.broadcast(right, |left, right| left & right & INT),
        (
            Builtin::Eq | Builtin::Ne | Builtin::Lt | Builtin::Le | Builtin::Gt | Builtin::Ge,
            [_, _],
        ) => Type::of(BOOL),
        (Builtin::And, [left, right]) => Type::boolean(
            left.has(TRUE) && right.has(TRUE),
            left.has(FALSE) || right.has(FALSE),
        ),
        (Builtin::Or, [left, right]) => Type::boolean(
            left.has(TRUE) || right.has(TRUE),
            left.has(FALSE) && right.has(FALSE),
        ),
        (Builtin::Not, [value]) => Type::boolean(value.has(FALSE), value.has(TRUE)),
        (Builtin::IsList, [value]) => Type::boolean(value.has(LIST), value.has(!LIST)),
        (Builtin::Neg, [value]) => value.broadcast(Type::UNIT, |kinds, _| {
            when(kinds & (NUMBER | BOOL) != 0, INT)
        }),
        (Builtin::Abs, [value]) => value.broadcast(Type::UNIT, |kinds, _| kinds & NUMBER),
        (Builtin::Infinity, [])
        | (Builtin::Len | Builtin::ListSize, [_])
        | (Builtin::RandInt, [_, _]) => Type::INT,
        (Builtin::RandFloat, [_, _]) => Type::FLOAT,
        (Builtin::Sum, [value]) => Type::of(INT | (value.leaves() & FLOAT)),
        (Builtin::Flatten, [list]) => Type::of(list.leaves()).list(),
        (Builtin::Slice, [list, _, _]) | (Builtin::Tail, [list]) => list.element().list(),
        (Builtin::Prepend, [first, rest]) => first.join(rest.spread()).list(),
        (Builtin::Join, [front, back]) => front.spread().join(back.spread()).list(),
        (Builtin::Append, &[front, last]) => front.unwrapped().join(last).list(),
        (Builtin::Difference, [left, _]) => left.unwrapped().list(),
        (Builtin::Reshape, [list, _, _]) => list.element().join(list.element().list()).list(),
        (Builtin::FreadList, [_]) => Type::INT.list(),
        _ => Type::NEVER,
    }
}
