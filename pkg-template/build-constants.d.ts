/** True in the stress build. The package drops the code that it guards. */
declare const STRESS: boolean;
