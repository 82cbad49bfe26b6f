/** Environment variables, by name. */
export type Environment = Readonly<Record<string, string | undefined>>;
export declare function environment(): Environment;
/** The user's home folder. Deno needs one permission less for the variable than for the system's record. */
export declare function homeFolder(): string;
/**
 * The environment for a GTK or Qt program that is given text, or prints a path. They convert both
 * by the locale, and under one that is not UTF-8 they refuse the text and put "?" in the path.
 */
export declare function withUtf8Locale(env: Environment): Environment;
