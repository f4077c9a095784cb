//! Maps.

use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::Scalar;
use crate::contracts::map_key::{decode_key, encode_key};
use crate::contracts::sink::Group;
use crate::{Decode, Encode, Sink, Source};
use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};

/// Decodes an object. `insert` says whether the key was there already.
fn decode_entries<'de, S: Source<'de>, K, V: Decode<'de>>(
    source: &mut S,
    convert: impl Fn(&mut S, &Scalar<'de>) -> Step<K>,
    mut insert: impl FnMut(K, V) -> bool,
) -> Step<()> {
    let mut frame = source.object()?;
    while source.entry(&mut frame)? {
        let name = source.key()?;
        let at = *source.token_offset();
        let key = convert(source, &name)?;
        let value = source.recurse(V::decode).map_err(|_| {
            source
                .context()
                .within(Segment::Name(name.to_text().into()))
        })?;
        if insert(key, value) {
            source.context().repeated_key(at).map_err(|_| {
                source
                    .context()
                    .within(Segment::Name(name.to_text().into()))
            })?;
        }
    }
    source.close(frame);
    Ok(())
}

fn encode_entries<W: Sink>(
    sink: &mut W,
    entries: impl ExactSizeIterator<Item = (impl Encode, impl Encode)>,
) -> Step<()> {
    let mut frame = sink.begin(Group::Map, entries.len())?;
    for (key, value) in entries {
        if sink.has_failed() {
            break;
        }
        let name = encode_key(sink, &mut frame, |sink| key.encode(sink))?;
        sink.recurse(|sink| value.encode(sink))
            .map_err(|_| sink.context().within(Segment::Name(name.to_text().into())))?;
    }
    sink.end(frame)
}

macro_rules! maps {
    ($([$($bounds:tt)*] [$($hasher:ident)?] $type:ty;)*) => {$(
        impl<'de, K: Decode<'de> + $($bounds)*, V: Decode<'de>, $($hasher: BuildHasher + Default)?> Decode<'de> for $type {
            fn decode<S: Source<'de>>(source: &mut S) -> Step<Self> {
                let mut map = Self::default();
                let convert = |source: &mut S, key: &Scalar<'de>| decode_key(source, key, K::decode);
                decode_entries(source, convert, |key, value| map.insert(key, value).is_some()).map(|()| map)
            }
        }

        impl<K: Encode, V: Encode, $($hasher)?> Encode for $type {
            fn encode<W: Sink>(&self, sink: &mut W) -> Step<()> {
                encode_entries(sink, self.iter())
            }
        }
    )*};
}

maps! {
    [Ord] [] BTreeMap<K, V>;
    [Eq + Hash] [H] HashMap<K, V, H>;
}
