// Every operation of the IR: SCORIA_OP(name, kind). `literal` and `count` are members of the
// instruction. Every operation is total: no operand makes one trap.

// Leaves. They lie in no region, and any instruction may use them.
SCORIA_OP(Constant, Leaf)       // literal: the bits
SCORIA_OP(Argument, Leaf)       // literal: which
SCORIA_OP(LaneIndex, Leaf)      //
SCORIA_OP(SubgroupIndex, Leaf)  // below Function::subgroupCount
SCORIA_OP(Table, Leaf)          // the address of Function::tables[literal]
SCORIA_OP(Stack, Leaf)          // the address of `literal` bytes, which no barrier keeps
SCORIA_OP(Local, Leaf)          // `count` slots a lane, each of which holds one value

// Integers. Shift counts wrap at the width, and division by zero divides by one.
SCORIA_OP(Add, Commutative)
SCORIA_OP(Sub, Pure)
SCORIA_OP(Mul, Commutative)
SCORIA_OP(MulHighS, Commutative)
SCORIA_OP(MulHighU, Commutative)
SCORIA_OP(DivS, Pure)
SCORIA_OP(DivU, Pure)
SCORIA_OP(And, Commutative)
SCORIA_OP(Or, Commutative)
SCORIA_OP(Xor, Commutative)
SCORIA_OP(Shl, Pure)
SCORIA_OP(ShrS, Pure)
SCORIA_OP(ShrU, Pure)
SCORIA_OP(MinS, Commutative)
SCORIA_OP(MinU, Commutative)
SCORIA_OP(MaxS, Commutative)
SCORIA_OP(MaxU, Commutative)
SCORIA_OP(PopCount, Pure)
SCORIA_OP(LeadingZeros, Pure)
SCORIA_OP(TrailingZeros, Pure)
SCORIA_OP(BitReverse, Pure)
SCORIA_OP(Equal, Commutative)
SCORIA_OP(LessS, Pure)
SCORIA_OP(LessU, Pure)

// Parts of a 32-bit integer: its two halves, or its four bytes.
SCORIA_OP(PairMinU, Commutative)
SCORIA_OP(PairMul, Commutative)       // the low 16 bits of each product
SCORIA_OP(PairMulHighU, Commutative)  // the high 16 bits
SCORIA_OP(PairDot, Commutative)       // the sum of the two signed products
SCORIA_OP(ByteDot, Pure)              // literal: a bit for each operand whose bytes are signed
SCORIA_OP(PickBytes, Pure)            // literal: the source of each byte, a byte each

// Floats. Comparisons are false for NaN; FMin and FMax give their second operand for it.
SCORIA_OP(FAdd, Pure)
SCORIA_OP(FSub, Pure)
SCORIA_OP(FMul, Pure)
SCORIA_OP(FDiv, Pure)
SCORIA_OP(Fma, Pure)  // rounds twice on a CPU without the instruction
SCORIA_OP(FNeg, Pure)
SCORIA_OP(FAbs, Pure)
SCORIA_OP(FMin, Pure)
SCORIA_OP(FMax, Pure)
SCORIA_OP(Sqrt, Pure)
SCORIA_OP(Floor, Pure)
SCORIA_OP(Ceil, Pure)
SCORIA_OP(Trunc, Pure)
SCORIA_OP(RoundEven, Pure)
SCORIA_OP(FEqual, Commutative)
SCORIA_OP(FLess, Pure)
SCORIA_OP(FLessEqual, Pure)

// Conversions to the instruction's type. A float out of an integer's range gives some integer.
SCORIA_OP(Bitcast, Pure)
SCORIA_OP(ResizeU, Pure)  // truncates, or extends with zeroes; a Bool is 0 or 1
SCORIA_OP(ResizeS, Pure)
SCORIA_OP(ResizeFloat, Pure)
SCORIA_OP(FloatToS, Pure)
SCORIA_OP(FloatToU, Pure)
SCORIA_OP(RoundToS, Pure)  // F32 to I32, to nearest even
SCORIA_OP(SToFloat, Pure)
SCORIA_OP(UToFloat, Pure)
SCORIA_OP(UnpackHalf, Pure)  // half `literal` of an I32, which is an F16, to F32
SCORIA_OP(Select, Pure)

// Across lanes. Pure values are computed in every lane, whether it is active or not.
SCORIA_OP(Swizzle, Pure)          // literal: the lane that each lane reads, four bits each
SCORIA_OP(Shuffle, Pure)          // (value, lane), with the lane taken modulo 16
SCORIA_OP(Shuffle2, Pure)         // (first, second, lane), modulo 32
SCORIA_OP(ShuffleHalves, Pure)    // (I32, lane): from the same half of the lanes, modulo 8
SCORIA_OP(MixQuads, Pure)         // (first, second); literal: as for `mixQuads`, a byte each
SCORIA_OP(LaneBit, Pure)          // the lane's own bit of a uniform mask
SCORIA_OP(Ballot, Convergent)     // the mask of active lanes in which the operand holds
SCORIA_OP(ReadFirst, Convergent)  // the operand in the first active lane

// Memory, at base + signed 32-bit offset + literal, in the active lanes where the predicate holds.
// Where it fails, loads and atomics give zero.
SCORIA_OP(Load, Read)          // (base, offset, predicate): `count` adjacent values
SCORIA_OP(Store, Effect)       // (base, offset, predicate, values...)
SCORIA_OP(Atomic, Effect)      // (base, offset, predicate, value, comparand); count: the AtomicOp
// (2, 4 or 8 uniform addresses): as many equal runs of lanes each read adjacent values.
SCORIA_OP(LoadRuns, Read)
// (the same, predicate, value): where the predicate fails, it stores what was there again.
SCORIA_OP(StoreRuns, Effect)
// (base, offset A, offset B, weight A, weight B): eight F32, from the eight halves at each offset,
// in all lanes. Each is fma(weight B, half B, weight A * half A). It needs AVX2.
SCORIA_OP(LoadWeighted, Read)
SCORIA_OP(ReadLocal, Read)     // (local, slot): zero if the slot is out of range
SCORIA_OP(WriteLocal, Effect)  // (local, slot, value)
SCORIA_OP(ResetLocal, Effect)  // (local): its life starts here, and earlier values are not needed
SCORIA_OP(Fence, Effect)
SCORIA_OP(Barrier, Effect)  // waits for the function's other subgroups
SCORIA_OP(Call, Effect)     // (address, arguments...); literal: which arguments are vectors
// (thread, key, arguments...): a Call of the routine with that key. If it cannot be compiled, the
// results have all bits set.
SCORIA_OP(CallRoutine, Effect)
// (arguments...): runs callee number `literal` in the active lanes. Its `count` results may differ
// in type, so each is a Result, even a single one.
SCORIA_OP(CallFunction, Effect)
// (key, I32...): the key. The rest, and the literal, help `inlineRoutines`, which removes it.
SCORIA_OP(RoutineHint, Pure)
SCORIA_OP(Prefetch, Effect)  // (uniform address): asks for a line that will be read soon

// Packets. What follows PacketIndex in a function's body runs for each index below its operand,
// which is at least 1; `loopOverPackets` makes that so. A second operand is the address of a
// batch's masks, and leaves out the packets whose mask is empty.
SCORIA_OP(PacketIndex, Read)
// A hint: the other packets of the batch should get this far before this one goes on.
SCORIA_OP(EndPhase, Effect)

// Control. Each region ends in a Yield or a Break, which carries the `count` results.
SCORIA_OP(If, Construct)     // (condition), with two regions
SCORIA_OP(Block, Construct)  // one region, which a Break may leave early
SCORIA_OP(Loop, Construct)   // (first values of its parameters); its Yield gives the next values
SCORIA_OP(Yield, Terminator)
SCORIA_OP(Break, Terminator)  // leaves `target`, a Block or a Loop
SCORIA_OP(Parameter, Part)    // number `literal` of the loop `target`
SCORIA_OP(Result, Part)       // number `literal` of `target`: a construct, a Load or a call
