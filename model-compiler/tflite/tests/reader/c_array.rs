//! The ways in which people write a file into C.

use cbm_tflite::from_c_array;

const MODEL: &[u8] = b"\x1c\0\0\0TFL3\xff\n\"\x01";

#[test]
fn each_spelling_gives_the_same_bytes() {
    for source in [
        "unsigned char m[] = {\n  0x1c, 0x00, 0x00, 0x00, 0x54, 0x46, 0x4c, 0x33, 0xff, 0x0a, 0x22, 0x01\n};\nunsigned int m_len = 12;",
        "#include \"m.h\"\n// = {1, 2};\nconst char m[12] __attribute__((aligned(16))) = {28,0,0,0,'T','F','L','3', /* 7, */ -1,'\\n',042,1u,};",
        "const char *labels[] = {\"yes\", \"no\"};\nconst char m[] = \"\\x1c\\0\\0\\000TFL3\"\n  \"\\377\\n\\\"\\x01\";",
        "namespace app { static const uint32_t m[] {0x1C, 0x334C4654UL, 0x01220AFF}; }",
        "#define MODEL \\\n {(char)0x1c, 0, 0, 0, 0x54, 0x46, 0x4c, 0x33, \\\n (char)0xff, 0x0a, 0x22, 0x01}",
        "0x1c, 0x00, 0x00, 0x00, 0x54, 0x46, 0x4c, 0x33, 0xff, 0x0a, 0x22, 0x01",
    ] {
        assert_eq!(from_c_array(source.as_bytes()).unwrap().as_deref(), Some(MODEL), "{source}");
    }
}

#[test]
fn other_arrays_are_no_model() {
    assert_eq!(from_c_array(b"int a[] = {1, 2, 3, 4, 5, 6, 7, 8, 9}; /* open").unwrap(), None);
}

#[test]
fn two_models_are_ambiguous() {
    let source = br#"char a[] = "0000TFL3a"; char b[] = "0000TFL3b";"#;
    assert!(from_c_array(source).unwrap_err().to_string().contains("holds 2 models"));
}
