//! How generated files get into a crate, and the impls in them that only call serde.

/// Includes the code that `vmir_build::Config` generated.
///
/// With no argument, it includes the codecs of `Config::all_types`. Write it once in `src/lib.rs` or
/// `src/main.rs`. A further line in a module takes over the types there and below, and lets those with
/// private fields be compiled.
///
/// With a file's stem, it includes `OUT_DIR/<stem>.vmir.rs`, which `Config::types`, `schema` or `module`
/// wrote. Place it in the module that defines the types, so that private fields work.
#[macro_export]
macro_rules! include_codecs {
    () => {
        #[cfg(not(vmir_by_file))]
        $crate::__include_for!(::core::module_path!());
        // A library and a binary of one name have one module path.
        #[cfg(vmir_by_file)]
        $crate::__include_for!(::core::module_path!(), ":", ::core::file!());
    };
    ($stem:literal) => {
        ::core::include!(::core::concat!(
            ::core::env!("OUT_DIR"),
            "/",
            $stem,
            ".vmir.rs"
        ));
    };
}

/// Includes the file that the build script set a variable of this name to.
#[doc(hidden)]
#[macro_export]
macro_rules! __include_for {
    ($($name:tt)*) => {
        ::core::include!(::core::env!(
            ::core::concat!("VMIR_CODECS:", $($name)*),
            "no codecs were generated for this line: `build.rs` must call `vmir_build::Config::new().all_types().compile()`, and the line must stand in a module by itself, outside any function or macro"
        ));
    };
}

/// Implements one direction for a type by its serde impl: `decode [parameters] Type [bounds]`.
///
/// The bound on `Self` names a lifetime, so rustc checks it only where the impl is used. The impl is
/// therefore harmless for a type that turns out to have no serde impl.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __through_serde {
    (decode [$($parameters:tt)*] $ty:ty [$($bounds:tt)*]) => {
        #[automatically_derived]
        impl<'__de, $($parameters)*> $crate::Decode<'__de> for $ty
        where
            Self: $crate::__v2::Deserialize<'__de>,
            $($bounds)*
        {
            fn decode<__S: $crate::Source<'__de>>(__source: &mut __S) -> $crate::__v2::Step<Self> {
                $crate::__v2::deserialize_with(__source, |__from| {
                    <Self as $crate::__v2::Deserialize<'__de>>::deserialize(__from)
                })
            }

            fn __if_missing() -> ::core::option::Option<Self> {
                $crate::__v2::deserialize_missing::<Self>()
            }
        }
    };
    (encode [$($parameters:tt)*] $ty:ty [$($bounds:tt)*]) => {
        #[automatically_derived]
        impl<$($parameters)*> $crate::Encode for $ty
        where
            for<'__any> Self: $crate::__v2::Serialize,
            $($bounds)*
        {
            fn encode<__W: $crate::Sink>(&self, __sink: &mut __W) -> $crate::__v2::Step<()> {
                $crate::__v2::serialize_with(__sink, |__to| {
                    $crate::__v2::Serialize::serialize(self, __to)
                })
            }
        }
    };
}

/// Without the `serde` feature such a type has no codec, which rustc says where one is needed.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __through_serde {
    ($($anything:tt)*) => {};
}
