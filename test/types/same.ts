type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `same<A, B>(true)` compiles only if the two are one type. Unlike an assignment, it does not let `any` pass. */
export declare function same<A, B>(proof: Same<A, B>): void;
