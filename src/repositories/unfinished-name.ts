/** Names that mean "still being written", and the lock files of Office. */
export const unfinishedName = /^(\.|~\$)|\.(part|filepart|tmp)$/i;
