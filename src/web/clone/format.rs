//! The format of a message. The build makes the package's half of `Tag` from this file.
//!
//! A message is a run of values, each a tag and then its fields. Counts have seven bits to a byte.
//!
//! A container's items come first, and then its properties, each a key and a value. A key is the
//! count 1 and a string the first time, and after that its number plus 2; the count 0 ends the
//! container. Objects are numbered as they are met.

/// Declares an enum that crosses to the package as a number.
macro_rules! numbered {
    ($(#[$doc:meta])* enum $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        #[repr(u8)]
        pub(crate) enum $name { $($(#[$variant_doc])* $variant),* }

        impl $name {
            #[allow(dead_code, reason = "some cross only towards the package")]
            pub fn from_number(number: u8) -> $name {
                [$($name::$variant),*][usize::from(number)]
            }
        }
    };
}
pub(crate) use numbered;

numbered! {
    enum Tag {
        Undefined,
        Null,
        False,
        True,
        Integer,
        Double,
        /// Length, code units.
        Latin1,
        Utf16,
        /// A string of hexadecimal digits.
        BigInt,
        /// An object's number.
        Reference,
        Object,
        /// The count of items, length.
        Array,
        /// The count of items, which for a map are keys and values in turn.
        Map,
        Set,
        /// Name, message, and from the guest its stack. A container, whose keys to the embedder are
        /// each followed by whether the property is enumerable.
        Error,
        Date,
        /// Source, flags.
        RegExp,
        Boxed,
        /// Length, 0 or the greatest length plus 1, bytes.
        Buffer,
        /// The name of its class, a buffer.
        View,
        /// A handle of eight bytes; its realm, from the guest; length, name.
        HostFunction,
        /// A handle; and from the guest its realm, length and name.
        GuestFunction,
        /// A handle.
        Promise,
        /// In place of a value at the top of a message: whether it is a RangeError, message.
        NoCopy,
        /// The same, for what the guest threw: name, message, stack, URL or null, with a URL its line
        /// and column, and a copy.
        GuestThrew,
        /// The same, for what the embedder threw: a copy.
        HostThrew,
    }
}
