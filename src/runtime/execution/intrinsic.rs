//! The names of a realm's intrinsic objects. `builtins` says what each one is.

macro_rules! intrinsics {
    ($($name:ident)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        #[allow(clippy::upper_case_acronyms)]
        pub(crate) enum Intrinsic { $($name),* }

        impl Intrinsic {
            pub const ALL: &[Intrinsic] = &[$(Intrinsic::$name),*];
            const NAMES: &str = concat!($(stringify!($name), " "),*);
        }
    };
}

impl Intrinsic {
    /// Self-hosted code names intrinsics this way.
    pub fn from_name(name: &str) -> Option<Intrinsic> {
        Self::ALL.get(Self::NAMES.split(' ').position(|known| known == name)?).copied()
    }
}

intrinsics! {
    Object
    ObjectPrototype
    Function
    FunctionPrototype
    Array
    ArrayPrototype
    Boolean
    BooleanPrototype
    Symbol
    SymbolPrototype
    Error
    ErrorPrototype
    CallSitePrototype
    AggregateError
    AggregateErrorPrototype
    EvalError
    EvalErrorPrototype
    RangeError
    RangeErrorPrototype
    ReferenceError
    ReferenceErrorPrototype
    SuppressedError
    SuppressedErrorPrototype
    SyntaxError
    SyntaxErrorPrototype
    TypeError
    TypeErrorPrototype
    URIError
    URIErrorPrototype
    Iterator
    IteratorPrototype
    Promise
    PromisePrototype
    Map
    MapPrototype
    Set
    SetPrototype
    WeakMap
    WeakMapPrototype
    WeakSet
    WeakSetPrototype
    WeakRef
    WeakRefPrototype
    FinalizationRegistry
    FinalizationRegistryPrototype
    DisposableStack
    DisposableStackPrototype
    AsyncDisposableStack
    AsyncDisposableStackPrototype
    GeneratorFunction
    GeneratorFunctionPrototype
    AsyncFunction
    AsyncFunctionPrototype
    AsyncGeneratorFunction
    AsyncGeneratorFunctionPrototype
    Proxy
    Reflect
    ThrowTypeError
    ArrayValues
    ArrayIteratorNext
    ArrayToString
    FunctionHasInstance
    PromiseThen
    ArrayIteratorPrototype
    MapIteratorPrototype
    SetIteratorPrototype
    IteratorHelperPrototype
    WrapForValidIteratorPrototype
    AsyncIteratorPrototype
    AsyncFromSyncIteratorPrototype

    Eval
    GeneratorPrototype
    AsyncGeneratorPrototype

    String
    StringPrototype
    Number
    NumberPrototype
    BigInt
    BigIntPrototype
    Date
    DatePrototype
    RegExp
    RegExpPrototype
    ArrayBuffer
    ArrayBufferPrototype
    SharedArrayBuffer
    SharedArrayBufferPrototype
    DataView
    DataViewPrototype
    TypedArray
    TypedArrayPrototype
    Int8Array
    Int8ArrayPrototype
    Uint8Array
    Uint8ArrayPrototype
    Uint8ClampedArray
    Uint8ClampedArrayPrototype
    Int16Array
    Int16ArrayPrototype
    Uint16Array
    Uint16ArrayPrototype
    Int32Array
    Int32ArrayPrototype
    Uint32Array
    Uint32ArrayPrototype
    Float16Array
    Float16ArrayPrototype
    Float32Array
    Float32ArrayPrototype
    Float64Array
    Float64ArrayPrototype
    BigInt64Array
    BigInt64ArrayPrototype
    BigUint64Array
    BigUint64ArrayPrototype
    Math
    JSON
    Atomics
    StringIteratorPrototype
    RegExpStringIteratorPrototype
    RegExpExec
    ParseInt
    ParseFloat
    IsNaN
    IsFinite
    DecodeURI
    DecodeURIComponent
    EncodeURI
    EncodeURIComponent
    Escape
    Unescape
}
