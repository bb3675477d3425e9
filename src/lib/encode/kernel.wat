;; Writes the bytes of a page: entities, UTF-8 and numbers. kernel.ts fills the memory, and bytes.ts calls `write`.
;;
;; The input is a list of entries. An entry is two 32-bit words, which stand for a value and the text after it:
;;
;;   word 1  The low two bits give the kind of the value, and the other bits a signed number n:
;;             0  the next n UTF-16 units of the values, with entities
;;             1  the next n UTF-16 units of the values, without entities
;;             2  the whole number n
;;             3  the number n / 100
;;   word 2  The address of a template's own text: its size in 32 bits, and then its UTF-8.
;;
;; Most stores write more bytes than they mean to keep, and the next store overwrites the excess. In the same way, loads
;; read past the end of a value and ignore what they find. So every part of the memory has spare room after it.
(module
  (import "kernel" "memory" (memory 1))

  ;; The tables lie at the start of the memory:
  ;;
  ;;      0  For each of the two kinds of text, 16 bytes: at the index of its low four bits, each ASCII character that
  ;;         cannot be copied as it is. DEL is always one of them, since narrowing turns larger units into DEL.
  ;;   1024  For each ASCII character, 8 bytes: its entity or the character itself, with the size in the last byte.
  ;;   2048  For each 8-bit mask, a 16-byte shuffle. Of 8 units, it keeps the low byte of all, and the high byte of
  ;;         those whose bit is set.

  ;; Returns the end of the output, or -1 if a value holds half of a surrogate pair.
  (func (export "write") (param $entry i32) (param $lastEntry i32) (param $in i32) (param $out i32) (result i32)
    (local $word i32) (local $end i32) (local $left i32) (local $count i32) (local $unit i32) (local $mask i32)
    (local $text i32) (local $size i32)
    (local $special v128) (local $bytes v128) (local $units v128) (local $isWide v128) (local $lowBits v128)

    (local.set $lowBits (i8x16.splat (i32.const 15)))
    (loop $entries
      (local.set $word (i32.load (local.get $entry)))
      (block $valueDone
        (br_if $valueDone (i32.lt_u (local.get $word) (i32.const 2)))
        (if (i32.and (local.get $word) (i32.const 2))
          (then
            (local.set $out (call $number (local.get $word) (local.get $out)))
            (br $valueDone)))

        (local.set $special (v128.load (i32.shl (i32.and (local.get $word) (i32.const 1)) (i32.const 4))))
        (local.set $end (i32.add (local.get $in) (i32.shl (i32.shr_u (local.get $word) (i32.const 2)) (i32.const 1))))

        (loop $ascii
          ;; Narrow 16 units to bytes and store them. A unit outside ASCII becomes DEL or a negative byte.
          (local.set $bytes
            (i8x16.narrow_i16x8_s (v128.load (local.get $in)) (v128.load offset=16 (local.get $in))))
          (v128.store (local.get $out) (local.get $bytes))
          ;; Count the bytes before the first one that is negative or special.
          (local.set $count
            (i32.ctz
              (i32.or (i32.const 0x10000)
                (i8x16.bitmask
                  (v128.or (local.get $bytes)
                    (i8x16.eq (local.get $bytes)
                      (i8x16.swizzle (local.get $special) (v128.and (local.get $bytes) (local.get $lowBits)))))))))
          (local.set $left (i32.shr_u (i32.sub (local.get $end) (local.get $in)) (i32.const 1)))
          (if (i32.ge_u (local.get $count) (local.get $left))
            (then
              (local.set $out (i32.add (local.get $out) (local.get $left)))
              (local.set $in (local.get $end))
              (br $valueDone)))
          (if (i32.eq (local.get $count) (i32.const 16))
            (then
              (local.set $out (i32.add (local.get $out) (i32.const 16)))
              (local.set $in (i32.add (local.get $in) (i32.const 32)))
              (br $ascii)))
          (local.set $out (i32.add (local.get $out) (local.get $count)))
          (local.set $in (i32.add (local.get $in) (i32.shl (local.get $count) (i32.const 1))))

          ;; The next unit needs work. Stay in this loop for as long as the text is outside ASCII.
          (loop $other
            (local.set $unit (i32.load16_u (local.get $in)))
            (block $unitDone

              ;; An entity. In a text without entities, only DEL comes here, and its table entry is DEL itself.
              (if (i32.lt_u (local.get $unit) (i32.const 0x80))
                (then
                  (local.set $unit (i32.shl (local.get $unit) (i32.const 3)))
                  (i64.store (local.get $out) (i64.load offset=1024 (local.get $unit)))
                  (local.set $out (i32.add (local.get $out) (i32.load8_u offset=1031 (local.get $unit))))
                  (local.set $in (i32.add (local.get $in) (i32.const 2)))
                  (br $unitDone)))

              ;; Two bytes, as in Russian or Greek. Take 8 units at a time, with the spaces and punctuation among them.
              (if (i32.lt_u (local.get $unit) (i32.const 0x800))
                (then
                  (loop $eight
                    (local.set $units (v128.load (local.get $in)))
                    (local.set $isWide (i16x8.gt_s (local.get $units) (i16x8.splat (i32.const 0x7f))))
                    (local.set $mask (i16x8.bitmask (local.get $isWide)))
                    ;; A wide unit becomes 110xxxxx 10xxxxxx, and the shuffle drops the empty high byte of the others.
                    (v128.store (local.get $out)
                      (i8x16.swizzle
                        (v128.bitselect
                          (v128.or
                            (v128.or
                              (i16x8.shr_u (local.get $units) (i32.const 6))
                              (i16x8.shr_u (i16x8.shl (local.get $units) (i32.const 10)) (i32.const 2)))
                            (i16x8.splat (i32.const 0x80c0)))
                          (local.get $units)
                          (local.get $isWide))
                        (v128.load offset=2048 (i32.shl (local.get $mask) (i32.const 4)))))
                    ;; Count the units before the first one that needs three bytes, or is ASCII and special.
                    (local.set $bytes (i8x16.narrow_i16x8_s (local.get $units) (local.get $units)))
                    (local.set $count
                      (i32.ctz
                        (i32.or
                          (i32.xor (i32.const 0x1ff)
                            (i16x8.bitmask
                              (i16x8.eq (i16x8.shr_u (local.get $units) (i32.const 11)) (v128.const i64x2 0 0))))
                          (i32.and (i32.xor (local.get $mask) (i32.const 0xff))
                            (i8x16.bitmask
                              (i8x16.eq (local.get $bytes)
                                (i8x16.swizzle (local.get $special)
                                  (v128.and (local.get $bytes) (local.get $lowBits)))))))))
                    (local.set $left (i32.shr_u (i32.sub (local.get $end) (local.get $in)) (i32.const 1)))
                    (if (i32.and
                          (i32.and (i32.eq (local.get $count) (i32.const 8)) (i32.gt_u (local.get $left) (i32.const 8)))
                          (i32.ne (local.get $mask) (i32.const 0)))
                      (then
                        (local.set $out
                          (i32.add (local.get $out) (i32.add (i32.const 8) (i32.popcnt (local.get $mask)))))
                        (local.set $in (i32.add (local.get $in) (i32.const 16)))
                        (br $eight))))
                  ;; Keep only the part of the last 8 units that was counted and belongs to this value.
                  (local.set $count
                    (select (local.get $count) (local.get $left) (i32.lt_u (local.get $count) (local.get $left))))
                  (local.set $mask
                    (i32.and (local.get $mask) (i32.sub (i32.shl (i32.const 1) (local.get $count)) (i32.const 1))))
                  (local.set $out
                    (i32.add (local.get $out) (i32.add (local.get $count) (i32.popcnt (local.get $mask)))))
                  (local.set $in (i32.add (local.get $in) (i32.shl (local.get $count) (i32.const 1))))
                  (br $unitDone)))

              ;; Three bytes: 1110xxxx 10xxxxxx 10xxxxxx.
              (if (i32.ne (i32.shr_u (local.get $unit) (i32.const 11)) (i32.const 0x1b))
                (then
                  (i32.store (local.get $out)
                    (i32.or
                      (i32.or (i32.const 0x8080e0) (i32.shr_u (local.get $unit) (i32.const 12)))
                      (i32.or
                        (i32.and (i32.shl (local.get $unit) (i32.const 2)) (i32.const 0x3f00))
                        (i32.and (i32.shl (local.get $unit) (i32.const 16)) (i32.const 0x3f0000)))))
                  (local.set $out (i32.add (local.get $out) (i32.const 3)))
                  (local.set $in (i32.add (local.get $in) (i32.const 2)))
                  (br $unitDone)))

              ;; A surrogate pair, whose halves must both be in this value: 11110xxx 10xxxxxx 10xxxxxx 10xxxxxx.
              (if (i32.or
                    (i32.ne (i32.and (i32.load (local.get $in)) (i32.const 0xfc00fc00)) (i32.const 0xdc00d800))
                    (i32.gt_u (i32.add (local.get $in) (i32.const 4)) (local.get $end)))
                (then (return (i32.const -1))))
              (local.set $unit
                (i32.add (i32.const 0x10000)
                  (i32.or
                    (i32.shl (i32.and (local.get $unit) (i32.const 0x3ff)) (i32.const 10))
                    (i32.and (i32.load16_u offset=2 (local.get $in)) (i32.const 0x3ff)))))
              (i32.store (local.get $out)
                (i32.or
                  (i32.or
                    (i32.or (i32.const 0x808080f0) (i32.shr_u (local.get $unit) (i32.const 18)))
                    (i32.and (i32.shr_u (local.get $unit) (i32.const 4)) (i32.const 0x3f00)))
                  (i32.or
                    (i32.and (i32.shl (local.get $unit) (i32.const 10)) (i32.const 0x3f0000))
                    (i32.and (i32.shl (local.get $unit) (i32.const 24)) (i32.const 0x3f000000)))))
              (local.set $out (i32.add (local.get $out) (i32.const 4)))
              (local.set $in (i32.add (local.get $in) (i32.const 4))))

            (br_if $valueDone (i32.eq (local.get $in) (local.get $end)))
            (br_if $other (i32.ge_u (i32.load16_u (local.get $in)) (i32.const 0x80))))
          (br $ascii)))

      ;; The template's own text. Most texts fit in 32 bytes, which are copied without a look at the size.
      (local.set $text (i32.load offset=4 (local.get $entry)))
      (local.set $size (i32.load (local.get $text)))
      (v128.store (local.get $out) (v128.load offset=4 (local.get $text)))
      (v128.store offset=16 (local.get $out) (v128.load offset=20 (local.get $text)))
      (if (i32.gt_u (local.get $size) (i32.const 32))
        (then
          (local.set $count (i32.const 32))
          (loop $copy
            (v128.store (i32.add (local.get $out) (local.get $count))
              (v128.load offset=4 (i32.add (local.get $text) (local.get $count))))
            (v128.store offset=16 (i32.add (local.get $out) (local.get $count))
              (v128.load offset=20 (i32.add (local.get $text) (local.get $count))))
            (local.set $count (i32.add (local.get $count) (i32.const 32)))
            (br_if $copy (i32.lt_u (local.get $count) (local.get $size))))))
      (local.set $out (i32.add (local.get $out) (local.get $size)))

      (local.set $entry (i32.add (local.get $entry) (i32.const 8)))
      (br_if $entries (i32.le_u (local.get $entry) (local.get $lastEntry))))
    (local.get $out))

  ;; Writes the number in an entry's first word as JavaScript prints it, and returns the end of the output.
  (func $number (param $word i32) (param $out i32) (result i32)
    (local $n i32) (local $hundredths i32) (local $rest i32) (local $at i32)

    (local.set $n (i32.shr_s (local.get $word) (i32.const 2)))
    (if (i32.lt_s (local.get $n) (i32.const 0))
      (then
        (i32.store8 (local.get $out) (i32.const 0x2d)) ;; "-"
        (local.set $out (i32.add (local.get $out) (i32.const 1)))
        (local.set $n (i32.sub (i32.const 0) (local.get $n)))))
    (if (i32.and (local.get $word) (i32.const 1))
      (then
        (local.set $hundredths (i32.rem_u (local.get $n) (i32.const 100)))
        (local.set $n (i32.div_u (local.get $n) (i32.const 100)))))

    ;; Move past the digits of the whole part, and then write them from the right.
    (local.set $rest (local.get $n))
    (loop $measure
      (local.set $out (i32.add (local.get $out) (i32.const 1)))
      (br_if $measure (local.tee $rest (i32.div_u (local.get $rest) (i32.const 10)))))
    (local.set $at (local.get $out))
    (loop $digits
      (local.set $at (i32.sub (local.get $at) (i32.const 1)))
      (i32.store8 (local.get $at) (i32.add (i32.const 0x30) (i32.rem_u (local.get $n) (i32.const 10))))
      (br_if $digits (local.tee $n (i32.div_u (local.get $n) (i32.const 10)))))
    (if (i32.eqz (local.get $hundredths)) (then (return (local.get $out))))

    ;; Add the two digits to ".00". A zero at the end is not kept.
    (local.set $rest (i32.rem_u (local.get $hundredths) (i32.const 10)))
    (i32.store (local.get $out)
      (i32.add (i32.const 0x30302e)
        (i32.or
          (i32.shl (i32.div_u (local.get $hundredths) (i32.const 10)) (i32.const 8))
          (i32.shl (local.get $rest) (i32.const 16)))))
    (i32.add (local.get $out) (select (i32.const 3) (i32.const 2) (local.get $rest)))))
